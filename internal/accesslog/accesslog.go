// Package accesslog tells the access logs of common servers by their shape, and rewrites a line as an event's fields.
package accesslog

import (
	_ "embed"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/instant"
	"github.com/errledger/errledger/internal/jsontree"
)

//go:embed formats.yaml
var formatsFile []byte

type format struct {
	Name   string   `yaml:"name"`
	Signs  []string `yaml:"signs"`
	Status []string `yaml:"status"`
	// StatusLeftOut is the status of a line that has none.
	StatusLeftOut string `yaml:"status_left_out"`
	// Needs lists fields of which a request has at least one; other lines are about connections.
	Needs []string `yaml:"needs"`
	Start []string `yaml:"start"`
	End   []string `yaml:"end"`
	// Duration lists paths, each with its unit. With Span, end minus start comes first unless both are whole seconds.
	Duration []string `yaml:"duration"`
	Span     bool     `yaml:"span"`
	// RequestLine holds "GET /path HTTP/1.1".
	RequestLine     string `yaml:"request_line"`
	RequestHeaders  string `yaml:"request_headers"`
	ResponseHeaders string `yaml:"response_headers"`
	// CountedIDs means that a request id may be a counter of one process, and then identifies nothing.
	CountedIDs bool                `yaml:"counted_ids"`
	Attributes []string            `yaml:"attributes"`
	Fields     map[string][]string `yaml:"fields"`
	OnFailure  map[string][]string `yaml:"on_failure"`
}

// Formats knows the JSON formats. It never changes, so it is safe to share.
type Formats struct{ list []format }

// NewFormats loads the built-in formats.
func NewFormats() (*Formats, error) {
	var f Formats
	if err := config.Parse(formatsFile, &f.list); err != nil {
		return nil, fmt.Errorf("read access-log formats: %w", err)
	}
	return &f, nil
}

// Line is a line of an access log.
type Line struct {
	Format string
	// Fields is an object with the names of an event's fields. It is nil for a line that is no request.
	Fields jsontree.Value
}

// Read rewrites a record that is in a known format, building the result in trees.
func (f *Formats) Read(record jsontree.Value, trees *jsontree.Parser) (Line, bool) {
	for i := range f.list {
		format := &f.list[i]
		status := first(record, format.Status).Text()
		if status == "" {
			status = format.StatusLeftOut
		}
		if status != "" && status[0]-'0' <= 9 && first(record, format.Signs).Text() != "" {
			return Line{format.Name, format.rewrite(record, status, trees)}, true
		}
	}
	return Line{}, false
}

// IsOther reports whether a record that gives no status is a line of an application's own log.
func IsOther(record jsontree.Value) bool {
	return first(record, []string{"logName", "ecs.version", "log.level", "logger"}) != nil ||
		(first(record, []string{"level", "severity", "levelname", "lvl"}) != nil &&
			first(record, []string{"msg", "message", "event", "req", "pid"}) != nil)
}

// first gives the first of the paths that holds a value, where "-" is none.
func first(record jsontree.Value, paths []string) jsontree.Value {
	for _, path := range paths {
		if v := record.Path(path); !v.Empty() && v.Text() != "-" {
			return v
		}
	}
	return nil
}

func (f *format) rewrite(record jsontree.Value, status string, trees *jsontree.Parser) jsontree.Value {
	at := trees.Open("", jsontree.Object)
	trees.Add("status", status)
	f.addTimes(record, trees)
	// Of two values for one field, the decoder takes the first.
	for field, paths := range f.Fields {
		if text := f.tidy(field, first(record, paths).Text()); text != "" {
			trees.Add(field, text)
		}
	}
	if f.RequestLine != "" {
		addRequestLine(record.Get(f.RequestLine).Text(), trees)
	}
	if status == "0" || status >= "400" {
		for field, paths := range f.OnFailure {
			trees.Add(field, first(record, paths).Text())
		}
	}
	f.addHeaders(record, trees)
	attributes := trees.Open("attributes", jsontree.Object)
	for _, path := range f.Attributes {
		if v := first(record, []string{path}); v != nil {
			trees.Copy(v)
		}
	}
	trees.Close(attributes)
	fields := trees.Close(at)
	if len(f.Needs) > 0 && first(fields, f.Needs) == nil {
		return nil
	}
	return fields
}

func (f *format) tidy(field, text string) string {
	switch field {
	case "route": // "POST /orders/{id}", or a catch-all that names no route
		if text = text[strings.IndexByte(text, ' ')+1:]; text == "$default" {
			return ""
		}
	case "trace_id": // projects/P/traces/ID
		return text[strings.LastIndexByte(text, '/')+1:]
	case "request_id":
		count, fastify := strings.CutPrefix(text, "req-")
		if f.CountedIDs && ((fastify && len(count) <= 6) || (len(count) <= 10 && strings.Trim(count, "0123456789") == "")) {
			return ""
		}
	}
	return text
}

func addRequestLine(line string, trees *jsontree.Parser) {
	method, rest, spaced := strings.Cut(line, " ")
	if !spaced && strings.HasPrefix(line, "/") {
		trees.Add("path", line)
	} else if spaced && strings.Trim(method, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "" {
		path, _, _ := strings.Cut(rest, " ")
		trees.Add("method", method)
		trees.Add("path", path)
	}
}

func (f *format) addHeaders(record jsontree.Value, trees *jsontree.Parser) {
	if f.RequestHeaders == "" {
		return
	}
	at := trees.Open("headers", jsontree.Object)
	for header := range record.Path(f.ResponseHeaders).All() {
		trees.Copy(header)
	}
	// The request's own id comes last, so that the response's wins.
	request := record.Path(f.RequestHeaders)
	for header := range request.All() {
		if strings.EqualFold(header.Key(), "x-request-id") {
			trees.Copy(header)
		}
	}
	trees.Close(at)
	for header := range request.All() {
		switch text := header.First().Text(); strings.ToLower(header.Key()) {
		case "user-agent":
			trees.Add("client", text)
		case "idempotency-key":
			trees.Add("idempotency_key", text)
		case "traceparent":
			trees.Add("trace_id", text)
		}
	}
}

func (f *format) addTimes(record jsontree.Value, trees *jsontree.Parser) {
	startText, endText := first(record, f.Start).Text(), first(record, f.End).Text()
	duration, timed := f.duration(record)
	end, ended := int64(0), false
	if endText != "" {
		end, ended = instant.Parse(endText)
	}
	if f.Span && ended {
		if start, ok := instant.Parse(startText); ok && (!timed || start%1000 != 0 || end%1000 != 0) {
			duration, timed = end-start, true
		}
	}
	if timed {
		trees.Add("duration_ms", strconv.FormatInt(duration, 10))
	}
	switch {
	case startText != "":
		trees.Add("time", startText)
	case ended:
		trees.Add("time", strconv.FormatInt(end-max(duration, 0), 10))
	default:
		trees.Add("time", endText)
	}
}

// duration gives whole milliseconds. A value may carry its own unit, as in "0.250s".
func (f *format) duration(record jsontree.Value) (int64, bool) {
	for _, entry := range f.Duration {
		path, unit, _ := strings.Cut(entry, " ")
		text := record.Path(path).Text()
		if text == "" {
			continue
		}
		if n, err := strconv.ParseFloat(text, 64); err == nil {
			switch unit {
			case "s":
				n *= 1e3
			case "ns":
				n /= 1e6
			}
			if math.Abs(n) <= math.MaxUint32 {
				return int64(math.Round(n)), true
			}
		} else if length, err := time.ParseDuration(text); err == nil {
			return length.Round(time.Millisecond).Milliseconds(), true
		}
	}
	return 0, false
}
