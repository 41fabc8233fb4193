package envelope

import (
	"encoding/xml"
	"html"
	"io"
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
)

// document is the part of a body that tells the outcome.
type document struct {
	tree jsontree.Value
	// text is the message of a body that has no structure.
	text string
	// failed is set when the format itself marks a failure, as an SSE error event does.
	failed bool
}

func startsJSON(text string) bool { return len(text) > 1 && (text[0] == '{' || text[0] == '[') }

// open tells a body's format by its content, since logs rarely keep a Content-Type and proxies often get it wrong.
func (r *Reader) open(body jsontree.Value, failed bool) document {
	if body.Kind() != jsontree.String {
		return r.openJSON(body)
	}
	text := strings.TrimSpace(strings.TrimPrefix(strings.TrimPrefix(body.Text(), "\ufeff"), ")]}'"))
	switch {
	case text == "":
		return document{}
	case startsJSON(text):
		tree, err := r.trees.Parse(text)
		if err != nil && (strings.Contains(text, "}\n{") || strings.Contains(text, "}\r\n{")) {
			return r.openLines(text)
		}
		if err == nil || (len(tree) > 1 && tree.First().Kind() == jsontree.Object) {
			return r.openJSON(tree)
		}
	case text[0] == '"':
		if inner, err := r.trees.Parse(text); err == nil {
			return r.open(inner, failed)
		}
	case text[0] == '<':
		return r.openMarkup(text, failed)
	case isStream(text):
		return r.openStream(text)
	case strings.HasPrefix(text, "---") && failed:
		return r.openPairs(text, "\n", ":")
	case strings.HasPrefix(text, "error=") && !strings.Contains(text, " "):
		return r.openPairs(text, "&", "=")
	}
	return document{text: text}
}

// openJSON picks the first failure out of a batch of JSON-RPC or GraphQL answers, or the error that ends a streamed array.
func (r *Reader) openJSON(tree jsontree.Value) document {
	if tree.Kind() != jsontree.Array {
		return document{tree: tree}
	}
	for element := range tree.All() {
		answer := element.Get("jsonrpc") != nil || element.Get("errors").First().Get("message") != nil && element.Get("id") == nil ||
			(element.Get("error").Get("status") != nil && len(element.Get("error")) == len(element)-1)
		if answer && r.reportsFailure(element, false, 0) {
			return document{tree: element, failed: true}
		}
	}
	return document{tree: tree}
}

// openLines reads JSON Lines. Only the last can report the stream's failure: the others are its data.
func (r *Reader) openLines(text string) document {
	last, _ := r.trees.Parse(text[strings.LastIndexByte(text, '\n')+1:])
	return document{tree: last}
}

func isStream(text string) bool {
	for _, field := range [...]string{"data:", "event:", "id:", "retry:", ":"} {
		if strings.HasPrefix(text, field) {
			return field == "data:" || field == "event:" || strings.Contains(text, "data:")
		}
	}
	// The tail of a long stream may begin in the middle of a line.
	return strings.Contains(text, "\n\ndata:") || strings.Contains(text, "\nevent:")
}

// openStream finds the first server-sent event that reports a failure.
func (r *Reader) openStream(text string) document {
	var name string
	var data []string
	var doc document
	for line := range strings.Lines(text + "\n\n") {
		field, value, _ := strings.Cut(strings.TrimRight(line, "\r\n"), ":")
		switch {
		case field == "event":
			name = strings.TrimSpace(value)
		case field == "data":
			data = append(data, strings.TrimSpace(value))
		case strings.TrimSpace(line) == "":
			payload := strings.Join(data, "\n")
			named := strings.EqualFold(name, "error") || name == "response.failed"
			if named || doc.tree == nil || mentionsFailure(payload) {
				frame := document{text: payload}
				if startsJSON(payload) {
					frame = document{}
					frame.tree, _ = r.trees.Parse(payload)
				}
				if frame.failed = named || frame.tree.Get("type").Text() == "response.failed"; frame.failed {
					r.note("failed", "the stream's error event")
				}
				if frame.failed = frame.failed || (frameMayFail(name) && r.reportsFailure(frame.tree, true, 0)); frame.failed {
					return frame
				}
				if doc.tree == nil && frame.tree != nil {
					// A frame that is no failure can still give the request id.
					doc.tree = r.only(frame.tree, "request_id")
				}
			}
			name, data = "", data[:0]
		}
	}
	return doc
}

// frameMayFail is false for events with a name of their own, such as tool_result, whose errors are the stream's data.
func frameMayFail(name string) bool {
	return name == "" || name == "message" || name == "next" || name == "done" || name == "end" || mentionsFailure(name)
}

func mentionsFailure(text string) bool {
	return strings.Contains(text, "rr") || strings.Contains(text, "RR") || strings.Contains(text, "fa")
}

func (r *Reader) only(object jsontree.Value, key string) jsontree.Value {
	at := r.trees.Open("", jsontree.Object)
	r.trees.Copy(object.Get(key))
	return r.trees.Close(at)
}

// openPairs reads a form, or the front matter of Markdown.
func (r *Reader) openPairs(text, between, sign string) document {
	pairs, rest, _ := strings.Cut(strings.TrimPrefix(text, "---"), "\n---")
	at := r.trees.Open("", jsontree.Object)
	for pair := range strings.SplitSeq(pairs, between) {
		if key, value, ok := strings.Cut(pair, sign); ok {
			if sign == "=" {
				value = unescaped(strings.ReplaceAll(value, "+", " "))
			}
			r.trees.Add(strings.TrimSpace(key), strings.Trim(value, " \r\"'"))
		}
	}
	heading, _, _ := strings.Cut(strings.TrimLeft(rest, "# \r\n"), "\n")
	return document{tree: r.trees.Close(at), text: heading}
}

func (r *Reader) openMarkup(text string, failed bool) document {
	text = text[:min(len(text), 64<<10)]
	head := asciiLower(text[:min(len(text), 512)])
	if strings.Contains(head, "<html") || strings.HasPrefix(head, "<!doctype html") || strings.HasPrefix(head, "<h1") || strings.HasPrefix(head, "<head>") {
		if !failed {
			return document{}
		}
		return document{text: pageTitle(text)}
	}
	// Parsing XML is slow, so a success is parsed only if it might be a failure.
	if !failed && !strings.Contains(text, "rr") && !strings.Contains(text, "ault") && !strings.Contains(text, "ail") && !strings.Contains(text, "equest") {
		return document{}
	}
	root := r.parseXML(text)
	name := r.rules.term(root.Key())
	if !root.Nested() {
		return document{text: root.Text(), failed: name.is(errorSign) && root.Text() != ""}
	}
	return document{tree: root, failed: name.is(errorSign) && r.saysError(root)}
}

// parseXML makes a tree of elements and attributes by their local names. A fault ends it early.
func (r *Reader) parseXML(text string) jsontree.Value {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	top := r.trees.Open("", jsontree.Array)
	var open []int
	var content string
	var attributed bool
	for len(open) < jsontree.MaxDepth {
		token, err := decoder.RawToken()
		if err != nil {
			break
		}
		switch token := token.(type) {
		case xml.StartElement:
			open, content, attributed = append(open, r.trees.Open(token.Name.Local, jsontree.Object)), "", false
			for _, a := range token.Attr {
				if a.Name.Space == "" && a.Name.Local != "xmlns" && a.Name.Local != "lang" {
					r.trees.Add(a.Name.Local, a.Value)
					attributed = true
				}
			}
		case xml.CharData:
			content += string(token)
		case xml.EndElement:
			if content = strings.TrimSpace(content); attributed && content != "" {
				r.trees.Add("text", content)
			}
			if len(open) > 0 {
				r.trees.CloseText(open[len(open)-1], content)
				open, content = open[:len(open)-1], ""
			}
		}
	}
	for _, at := range open {
		r.trees.Close(at)
	}
	return r.trees.Close(top).First()
}

func pageTitle(page string) string {
	lower := asciiLower(page)
	for _, tag := range [...]string{"<title", "<h1", "<pre", "<body"} {
		start := strings.Index(lower, tag)
		if start < 0 {
			continue
		}
		length := strings.Index(lower[start:], "</"+tag[1:])
		if length < 0 {
			continue
		}
		var words []string
		for part := range strings.SplitSeq(page[start:start+length], "<") {
			_, text, _ := strings.Cut(part, ">")
			words = append(words, strings.Fields(html.UnescapeString(text))...)
		}
		if title := strings.Join(words, " "); title != "" && title != "Error" {
			return title
		}
	}
	return ""
}

// asciiLower keeps every byte in its place, which strings.ToLower does not.
func asciiLower(s string) string {
	out := []byte(s)
	for i, c := range out {
		if c-'A' < 26 {
			out[i] = c | 0x20
		}
	}
	return string(out)
}
