// Package lookuptext lays out the answer to a lookup for a terminal.
package lookuptext

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/errledger/errledger/internal/terminal"
)

const width = 100

type answer struct {
	Matches     []match
	Truncated   bool
	Unmatched   []entry
	Explanation string
}

type match struct {
	RequestID                          string `json:"request_id"`
	Time, API, Customer, Client        string
	Method, Route, Code, Class, Advice string
	Message, Action, Explanation       string
	TraceID                            string `json:"trace_id"`
	Status                             json.Number
	DurationMS                         json.Number `json:"duration_ms"`
	Attributes                         map[string]string
	Body                               json.RawMessage
	Link                               struct {
		Field, Value string
		Inferred     bool
	}
	Attempts []struct {
		RequestID             string `json:"request_id"`
		Time, Code, Violation string
		Status                json.Number
		WaitMS                json.Number `json:"wait_ms"`
		Current               bool
	}
	Ledger struct {
		Debited, Refunded, Owed, Outstanding json.Number
		Events                               []entry
	}
	Findings []struct{ Kind string }
}

type entry struct {
	Kind, Time, Reason string
	Credits            json.Number
}

// Write prints the API's answer. Nothing that came from an event can steer the terminal.
func Write(w io.Writer, answerJSON []byte) error {
	var a answer
	if err := json.Unmarshal(answerJSON, &a); err != nil {
		return fmt.Errorf("read the server's answer: %w", err)
	}
	p := page{tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)}
	if a.Truncated {
		p.paragraph(fmt.Sprintf("More requests have this id. These are the latest %d.", len(a.Matches)))
	}
	for _, m := range a.Matches {
		p.match(m)
	}
	if len(a.Matches) == 0 {
		p.paragraph(a.Explanation)
	}
	if len(a.Unmatched) > 0 {
		p.line("Ledger events with no request")
		p.entries(a.Unmatched)
	}
	return p.Flush()
}

type page struct{ *tabwriter.Writer }

func (p page) line(text string) { fmt.Fprintln(p, terminal.Safe(text)) }

func (p page) row(cells ...string) {
	for i := range cells {
		cells[i] = terminal.Safe(cells[i])
	}
	fmt.Fprintln(p, "  "+strings.TrimRight(strings.Join(cells, "\t"), "\t"))
}

func (p page) paragraph(text string) {
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && utf8.RuneCountInString(line+word) >= width {
			p.line(line)
			line = ""
		}
		line = strings.TrimPrefix(line+" "+word, " ")
	}
	p.line(line)
	p.line("")
}

func (p page) match(m match) {
	p.paragraph(m.Explanation)
	link := m.Link.Field + " " + m.Link.Value
	if m.Link.Inferred {
		link += " (inferred)"
	}
	fields := [][2]string{
		{"id", m.RequestID}, {"time", m.Time}, {"api", m.API}, {"call", strings.TrimSpace(m.Method + " " + m.Route)},
		{"status", m.Status.String()}, {"code", m.Code}, {"class", m.Class}, {"retry", m.Advice}, {"message", m.Message},
		{"what to do", m.Action}, {"duration", m.DurationMS.String() + " ms"}, {"customer", m.Customer}, {"client", m.Client},
		{"trace", m.TraceID}, {"linked by", link},
	}
	for _, name := range slices.Sorted(maps.Keys(m.Attributes)) {
		fields = append(fields, [2]string{name, m.Attributes[name]})
	}
	p.line("Request")
	for _, field := range fields {
		if field[1] != "" {
			p.row(field[:]...)
		}
	}
	p.line("")
	p.attempts(m)

	p.line("Credits")
	l := m.Ledger
	p.row(fmt.Sprintf("debited %s, refunded %s, owed %s, outstanding %s", l.Debited, l.Refunded, l.Owed, l.Outstanding))
	for _, f := range m.Findings {
		p.row("finding: " + f.Kind)
	}
	p.entries(l.Events)
	p.response(m.Body)
}

func (p page) attempts(m match) {
	if len(m.Attempts) < 2 {
		return
	}
	p.line("Attempts")
	for _, a := range m.Attempts {
		marker, wait := " ", ""
		if a.Current {
			marker = ">"
		}
		if a.WaitMS != "" {
			wait = "waited " + a.WaitMS.String() + " ms"
		}
		p.row(marker+" "+a.Time, a.RequestID, cmp.Or(a.Status.String(), "-"), cmp.Or(a.Code, "ok"), wait, a.Violation)
	}
	p.line("")
}

func (p page) entries(entries []entry) {
	for _, e := range entries {
		p.row(e.Time, e.Kind, e.Credits.String(), e.Reason)
	}
	p.line("")
}

func (p page) response(body json.RawMessage) {
	var text string
	if json.Unmarshal(body, &text) != nil {
		var indented bytes.Buffer
		_ = json.Indent(&indented, body, "", "  ") // only an absent body fails, and prints nothing
		text = indented.String()
	}
	if text == "" {
		return
	}
	p.line("Response")
	for line := range strings.Lines(text) {
		p.row(strings.TrimRight(line, "\r\n"))
	}
	p.line("")
}
