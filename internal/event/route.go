package event

import (
	"fmt"
	"slices"
	"strings"
)

// template is a route from the settings.
type template struct {
	text     string
	segments []string
}

// parseTemplates orders the templates so that a literal segment is tried before a placeholder.
func parseTemplates(texts []string) ([]template, error) {
	var templates []template
	for _, text := range texts {
		t := template{text, strings.Split(strings.Trim(text, "/"), "/")}
		if !strings.HasPrefix(text, "/") || len(text) > maxName || slices.ContainsFunc(t.segments[:len(t.segments)-1], takesRest) {
			return nil, fmt.Errorf("%q is not a route: write it like /v1/users/{name}, with {rest...} only at the end", text)
		}
		templates = append(templates, t)
	}
	slices.SortStableFunc(templates, func(a, b template) int {
		return slices.CompareFunc(a.segments, b.segments, func(a, b string) int { return looseness(a) - looseness(b) })
	})
	return templates, nil
}

func takesRest(segment string) bool { return segment == "*" || strings.HasSuffix(segment, "...}") }

func looseness(segment string) int {
	switch {
	case takesRest(segment):
		return 2
	case strings.HasPrefix(segment, "{") || strings.HasPrefix(segment, ":"):
		return 1
	}
	return 0
}

func (t template) matches(path string) bool {
	path = strings.Trim(path, "/")
	for _, want := range t.segments {
		var segment string
		if segment, path, _ = strings.Cut(path, "/"); takesRest(want) {
			return true
		}
		if segment != want && (looseness(want) == 0 || segment == "") {
			return false
		}
	}
	return path == ""
}

func (d *Decoder) readRoute() {
	e := d.event
	var templates []template
	if api := d.apis[e.API]; api != nil {
		templates = api.routes
	}
	route := d.scalar(fRoute)
	if path := d.scalar(fPath); route == "" && path != "" {
		path = pathOf(path)
		if at := slices.IndexFunc(templates, func(t template) bool { return t.matches(path) }); at >= 0 {
			route = templates[at].text
			d.explain(fRoute, "the path, by setting routes")
		} else {
			route = d.guessRoute(path)
			d.explain(fRoute, "the path")
		}
	}
	e.Route = d.prose(fRoute, route, maxName)
	// A route is part of a traffic event's identity, and decides whether a key was charged twice.
	exact := e.Kind != Request || e.IdempotencyKey != ""
	if !exact && !slices.ContainsFunc(templates, func(t template) bool { return t.text == route }) {
		e.Route = d.capRoute(e.Route)
	}
}

// pathOf strips a URL of all but its path.
func pathOf(target string) string {
	if end := strings.IndexAny(target, "?#"); end >= 0 {
		target = target[:end]
	}
	if target == "" || target[0] == '/' {
		return target
	}
	if _, rest, absolute := strings.Cut(target, "://"); absolute {
		if at := strings.IndexByte(rest, '/'); at >= 0 {
			return rest[at:]
		}
		return "/"
	}
	return target
}

// guessRoute writes {id} for each segment that looks like one. A suffix such as .json or :cancel stays.
func (d *Decoder) guessRoute(path string) string {
	start, place := len(d.text), 0
	for segment := range strings.SplitSeq(cut(path, 2*maxValue), "/") {
		if place++; place > 1 {
			d.text = append(d.text, '/')
		}
		segment, _, _ = strings.Cut(segment, ";")
		stem, suffix := segment, ""
		if at := strings.LastIndexAny(segment, ".:"); at > 0 && !isAddress(segment) && shapeOf(segment[at+1:]).isWord() {
			stem, suffix = segment[:at], segment[at:]
		}
		// A date at the start is the API's version.
		dated := place == 2 && len(stem) == 10 && stem[4] == '-' && stem[7] == '-'
		if !dated && (isID(stem) || d.masker.Text(stem) != stem) {
			stem = "{id}"
		}
		d.text = append(append(d.text, stem...), suffix...)
	}
	return d.built(start)
}

// shape counts what a segment is made of. flips counts the changes between digits, lower case and upper case.
type shape struct{ digits, lower, upper, others, flips int }

func shapeOf(segment string) (s shape) {
	last := 0
	for i := range len(segment) {
		class := 0
		switch c := segment[i]; {
		case c-'0' <= 9:
			s.digits, class = s.digits+1, 1
		case c-'a' < 26:
			s.lower, class = s.lower+1, 2
		case c-'A' < 26:
			s.upper, class = s.upper+1, 3
		default:
			s.others++
		}
		if class != 0 && last != 0 && class != last && (class != 2 || last != 3) {
			s.flips++
		}
		last = class
	}
	return s
}

func (s shape) isWord() bool { return s.lower > 0 && s.digits+s.others == 0 && s.flips <= 2 }

func isAddress(segment string) bool {
	return strings.Index(segment, "@") > 0 || strings.Index(segment, "%40") > 0
}

func isVersion(segment string) bool {
	return len(segment) >= 2 && len(segment) <= 12 && segment[0]|0x20 == 'v' && segment[1]-'0' <= 9 && shapeOf(segment).digits <= 4
}

func isID(segment string) bool {
	s := shapeOf(segment)
	tail := segment[strings.LastIndexByte(segment, '_')+1:]
	switch {
	case isAddress(segment):
		return true
	case s.digits == 0:
		// Only random text changes case at every third letter or so.
		return (len(tail) >= 12 && s.flips*4 >= len(tail)) || (len(segment) >= 16 && strings.Trim(segment, "abcdef-") == "")
	case isVersion(tail):
		return false
	case s.lower+s.upper == 0:
		return len(segment) != 3 || segment[1] != '.' // 1.1 is a version
	case len(tail) < len(segment) && shapeOf(tail).digits > 0 && (shapeOf(tail).lower == 0 || len(tail) >= 6 || tail[0]-'0' <= 9):
		return true // cus_8, req_9f2c
	}
	return s.digits >= 4 || (s.digits == 3 && s.others > 0) || (len(segment) >= 6 && s.flips >= 3 && s.flips*5 >= len(segment))
}
