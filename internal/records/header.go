package records

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	// maxTitleLines is how far down a table's header may be.
	maxTitleLines = 30
	// sampleSize is how much of a table is looked at to learn how it writes numbers and dates.
	sampleSize = 256 << 10
)

var (
	tableName = regexp.MustCompile(`(?i)\.[ct]sv(\.gz|\.zst)?$`)
	// notATitle matches JSON and the common log format, so that a live stream of either is not kept waiting.
	notATitle = regexp.MustCompile(`^[\s\x{feff}]*(\{|\[\s*(\{|$))|\] "[A-Z]+ `)
)

// findTable looks for a header row. With none it gives nil, and has taken nothing from the window.
func findTable(in *window, options Options) (*table, error) {
	var (
		words     vocabulary
		separator byte
		start     int
		best      = 1 // one known word is no header
	)
	for at, n := 0, 0; n < maxTitleLines && at < sampleSize && in.has(at) && in.text[at] != '{'; n++ {
		end := in.lineEnd(at, sampleSize)
		line := in.text[at:end]
		if notATitle.Match(line) {
			break
		}
		if words == nil {
			words = newVocabulary(options.Columns)
		}
		for _, candidate := range []byte(",;\t|") {
			if bytes.IndexByte(line, candidate) < 0 {
				continue
			}
			r, _ := readRow(newWindow(bytes.NewReader(line)), candidate)
			if score := words.score(r.cells); score > best {
				best, separator, start = score, candidate, at
			}
		}
		at = end + 1
	}
	if separator != 0 {
		in.take(start)
		return newTable(in, separator, words, options)
	}
	text := bytes.TrimLeft(in.text, " \t\n"+byteOrderMark)
	if tableName.MatchString(options.Name) && len(text) > 0 && text[0] != '{' && text[0] != '[' {
		return nil, fmt.Errorf("no header row in the first %d lines: name the columns as the event's fields (time, request_id, credits, status and so on), or map them with %s",
			maxTitleLines, options.spell("column", "HEADER=FIELD"))
	}
	return nil, nil
}

// newTable reads the header, at which the window stands, and learns from the rows below it.
func newTable(in *window, separator byte, words vocabulary, options Options) (*table, error) {
	header, ok := readRow(in, separator)
	if !ok {
		return nil, in.err
	}
	columns, unread, err := words.choose(header.cells, options)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", header.line, err)
	}
	t := &table{in: in, separator: separator, options: options, header: header.cells, columns: columns, kind: strings.ToLower(options.Kind)}
	if header.line > 1 {
		t.note("the header is on line %d; the lines above it were not read", header.line)
	}
	if len(unread) > 0 {
		t.note("columns not read: %.300q; %s reads one", strings.Join(unread, ", "), options.spell("column", "HEADER=FIELD"))
	}
	credits, hasCredits := t.column("credits")
	// With a response beside them, credits are those of a request.
	hasResponse := slices.ContainsFunc(columns, func(c column) bool { return c.field == "status" || c.field == "code" || c.field == "body" })
	if t.kind == "" && (credits.kind == "refund" || !hasResponse) {
		t.kind = credits.kind
	}
	if _, hasKind := t.column("kind"); hasCredits && !hasKind && !hasResponse && t.kind == "" {
		return nil, fmt.Errorf("line %d: there is no kind column, so the rows could be refunds or debits: say which with %s or %s",
			header.line, options.spell("kind", "refund"), options.spell("kind", "debit"))
	}
	t.learn()
	return t, nil
}

// learn finds the decimal mark, the order of dates and the width of rows from the start of the table.
func (t *table) learn() {
	goesOn := t.in.has(sampleSize)
	sample := t.in.text
	if goesOn {
		sample = sample[:bytes.LastIndexByte(sample[:sampleSize], '\n')+1]
	}
	marks, orders, narrowest := map[string]bool{}, map[string]bool{}, 0
	for rows := newWindow(bytes.NewReader(sample)); ; {
		r, ok := readRow(rows, t.separator)
		if !ok {
			break
		}
		if t.isTotal(r) {
			continue
		}
		if _, n := r.filled(); n > 1 && (narrowest == 0 || len(r.cells) < narrowest) {
			narrowest = len(r.cells)
		}
		for _, c := range t.columns {
			if cell := c.of(r); isNumeric(c.field) {
				marks[decimalMarkOf(cell)] = true
			} else if c.field == "time" || c.field == "date" {
				orders[dateOrderOf(cell)] = true
			}
		}
	}
	// Where every row ends in a separator that the header lacks, that cell is no sign of a shifted row.
	t.width = max(len(t.header), narrowest)
	t.dateOrder, t.decimal = agreed(orders), agreed(marks)
	// Only where commas are decimal marks do spreadsheets separate with semicolons, so elsewhere 1.234 is as it seems.
	t.plainPoints = t.separator != ';' && !marks["comma"]
}

// agreed gives the one thing that the cells showed, or nothing if they showed several.
func agreed(shown map[string]bool) string {
	delete(shown, "")
	for only := range shown {
		if len(shown) == 1 {
			return only
		}
	}
	return ""
}
