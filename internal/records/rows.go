package records

import (
	"strings"
	"unicode"

	"github.com/errledger/errledger/internal/event"
)

const (
	// maxRowLines bounds how far a quote that is never closed is followed.
	maxRowLines = 500
	// maxCells is the width of an Excel sheet.
	maxCells = 16384
)

// row is one row of a table. Unlike encoding/csv, its reader goes back after a stray quote and bounds a row's size.
type row struct {
	// text is valid until the next row is read.
	text    []byte
	line    int
	cells   []string
	problem *Problem
}

// readRow reports false at the end of the input. A row that breaks takes only its first line.
func readRow(in *window, separator byte) (row, bool) {
	if in.startsWith(0, byteOrderMark) {
		in.take(len(byteOrderMark))
	}
	if !in.has(0) {
		return row{}, false
	}
	r := row{line: in.line}
	var end int
	if r.cells, end, r.problem = splitCells(in, separator); r.problem == nil {
		r.text = in.take(end)
	} else {
		r.text, _ = in.takeLine()
	}
	if in.cutShort() != nil {
		return row{}, false
	}
	in.take(1)
	return r, true
}

func splitCells(in *window, separator byte) (cells []string, end int, problem *Problem) {
	lines := 1
	for i := 0; ; i++ {
		for i <= MaxSize && in.at(i) == ' ' {
			i++
		}
		start, quoted := i, in.at(i) == '"'
		if quoted {
			for i++; i <= MaxSize && (in.at(i) != '"' || in.at(i+1) == '"'); i++ {
				switch in.at(i) {
				case '"':
					i++
				case '\n':
					if lines++; lines > maxRowLines || !in.has(i) {
						return nil, 0, strayQuote(len(cells))
					}
				}
			}
		}
		closed := i
		for i <= MaxSize && in.at(i) != separator && in.at(i) != '\n' {
			i++
		}
		if i > MaxSize {
			return nil, 0, tooLarge()
		}
		if len(cells) == maxCells {
			return nil, 0, problemf(event.TooLarge, "the row has over %d cells", maxCells)
		}
		cell := string(in.text[start:i])
		if quoted {
			if trim(cell[closed-start+1:]) != "" {
				return nil, 0, strayQuote(len(cells))
			}
			cell = strings.ReplaceAll(cell[1:closed-start], `""`, `"`)
		}
		if cells = append(cells, trim(cell)); in.at(i) == '\n' {
			return cells, i, nil
		}
	}
}

func strayQuote(column int) *Problem {
	return problemf(event.Malformed, "the quote that opens column %d is not closed at the cell's end; a quote inside a cell is written twice", column+1)
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == 0 || r == 0x1a || r == '\ufeff' || r == '\u200b' })
}

// filled gives the row's first cell that is not empty, and how many are not.
func (r row) filled() (first string, n int) {
	for _, cell := range r.cells {
		if cell != "" {
			if n++; n == 1 {
				first = cell
			}
		}
	}
	return first, n
}
