package records

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/errledger/errledger/internal/event"
)

const maxNotes = 20

// table turns the rows below a header into JSON objects.
type table struct {
	in        *window
	separator byte
	options   Options
	header    []string
	columns   []column
	// kind is that of a row that names none.
	kind string

	// These are what learn found.
	width              int
	decimal, dateOrder string
	plainPoints        bool

	notes []string
	value []byte
}

func (t *table) next() (Record, error) {
	for {
		r, ok := readRow(t.in, t.separator)
		if !ok {
			return Record{}, t.in.err
		}
		if r.problem == nil {
			if t.skips(r) {
				continue
			}
			if r.problem = t.write(r); r.problem == nil {
				return Record{Value: t.value, Line: r.line}, nil
			}
		}
		return Record{Value: r.text[:min(len(r.text), keptOfBroken)], Line: r.line, Problem: r.problem}, nil
	}
}

// skips reports whether a row is one of those that people put among the data.
func (t *table) skips(r row) bool {
	switch first, n := r.filled(); {
	case n == 0, slices.Equal(r.cells, t.header), isFence(r.text):
	case n == 1 && strings.HasPrefix(first, "# "):
		t.note("line %d is a comment, and was not read", r.line)
	case t.isTotal(r):
		t.note("line %d is a total, and was not read", r.line)
	default:
		return false
	}
	return true
}

var totalLabel = regexp.MustCompile(`(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|totaal|totale)( [\pL ]+)?:?$`)

// isTotal takes a customer called Total for data, since that row also has a time or a request id.
func (t *table) isTotal(r row) bool {
	for _, c := range t.columns {
		if cell := c.of(r); (c.field == "time" || c.field == "date" || c.field == "request_id") && cell != "" && !totalLabel.MatchString(cell) {
			return false
		}
	}
	first, _ := r.filled()
	_, hasDay := t.column("date")
	_, hasTime := t.column("time")
	if hasDay || hasTime {
		return slices.ContainsFunc(r.cells, totalLabel.MatchString)
	}
	return totalLabel.MatchString(first)
}

// write puts the row into t.value.
func (t *table) write(r row) *Problem {
	if len(r.cells) > t.width || len(r.cells) > len(t.header) && strings.Join(r.cells[len(t.header):], "") != "" {
		return problemf(event.Malformed, "the row has %d cells and the header has %d: put quotes around a cell that holds %q, such as a number with a decimal comma",
			len(r.cells), len(t.header), t.separator)
	}
	t.value = append(t.value[:0], '{')
	kind, _ := t.column("kind")
	t.add("kind", cmp.Or(kind.of(r), t.kind))
	when, err := t.time(r)
	if err != nil {
		return problemf(event.InvalidField, "time: %v", err)
	}
	t.add("time", when)
	for _, c := range t.columns {
		if c.field == "kind" || c.field == "date" || c.field == "time" {
			continue
		}
		cell, err := t.cell(c.field, c.of(r))
		if err != nil {
			return problemf(event.InvalidField, "%s: %v", c.field, err)
		}
		t.add(c.field, cell)
	}
	t.value = append(t.value, '}')
	return nil
}

var roundedID = regexp.MustCompile(`^\d[.,]\d+E\+\d\d$`)

func (t *table) cell(field, cell string) (string, error) {
	switch {
	case !utf8.ValidString(cell):
		return "", fmt.Errorf("%.60q is not UTF-8: save the file as CSV UTF-8, or name its encoding, like %s", cell, t.options.spell("encoding", "windows-1252"))
	case isNumeric(field):
		return t.number(cell)
	case field == "request_id" && roundedID.MatchString(cell):
		return "", fmt.Errorf("%q is an id that a spreadsheet has rounded: format the column as text and fill it again", cell)
	case field == "api" || field == "customer" || field == "reason":
		return norm.NFC.String(cell), nil
	}
	return cell, nil
}

func (t *table) add(field, cell string) {
	if cell == "" {
		return
	}
	if len(t.value) > 1 {
		t.value = append(t.value, ',')
	}
	t.value = append(append(append(t.value, '"'), field...), `":`...)
	if (field == "headers" || field == "attributes" || field == "body") && cell[0] == '{' && json.Valid([]byte(cell)) {
		t.value = appendCompact(t.value, []byte(cell))
		return
	}
	quoted, _ := json.Marshal(cell) // a string always marshals
	t.value = append(t.value, quoted...)
}

// column gives the column of a field. The cells of a missing one are empty.
func (t *table) column(field string) (column, bool) {
	for _, c := range t.columns {
		if c.field == field {
			return c, true
		}
	}
	return column{index: maxCells}, false
}

func (c column) of(r row) string {
	if c.index >= len(r.cells) {
		return ""
	}
	return r.cells[c.index]
}

func (t *table) note(format string, args ...any) {
	if len(t.notes) < maxNotes {
		t.notes = append(t.notes, fmt.Sprintf(format, args...))
	} else if len(t.notes) == maxNotes {
		t.notes = append(t.notes, "more lines were left out in the same way")
	}
}
