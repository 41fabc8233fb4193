package records

import (
	"bytes"
	"io"
	"slices"
)

// window holds the part of the input that has been read and not yet taken, with every line end turned into \n.
type window struct {
	source io.Reader
	space  []byte
	// text is the unread part of space. A slice of it lasts until has or more is next called.
	text []byte
	// line is the line on which text begins.
	line    int
	err     error
	afterCR bool
}

func newWindow(source io.Reader) *window {
	space := make([]byte, 4<<10)
	return &window{source: source, space: space, text: space[:0], line: 1}
}

// has reads until text has a byte at index i, and reports whether it does.
func (w *window) has(i int) bool {
	for i >= len(w.text) {
		if !w.more() {
			return false
		}
	}
	return true
}

// at gives the byte at index i, or a line end past the end of the input.
func (w *window) at(i int) byte {
	if i < len(w.text) || w.has(i) {
		return w.text[i]
	}
	return '\n'
}

// more reads once, and reports whether the input may go on.
func (w *window) more() bool {
	if w.err != nil {
		return false
	}
	if len(w.text) == cap(w.text) {
		// Small inputs, which are most HTTP bodies, never pay for a large buffer.
		if len(w.text) > len(w.space)/2 || len(w.space) < 64<<10 {
			w.space = make([]byte, 2*len(w.space))
		}
		w.text = w.space[:copy(w.space, w.text)]
	}
	free := w.text[len(w.text):cap(w.text)]
	var n int
	n, w.err = w.source.Read(free)
	w.text = w.text[:len(w.text)+w.unifyLineEnds(free[:n])]
	return true
}

func (w *window) unifyLineEnds(fresh []byte) int {
	if !w.afterCR && bytes.IndexByte(fresh, '\r') < 0 {
		return len(fresh)
	}
	kept := 0
	for _, c := range fresh {
		secondHalf := c == '\n' && w.afterCR
		if w.afterCR = c == '\r'; w.afterCR {
			c = '\n'
		}
		if !secondHalf {
			fresh[kept] = c
			kept++
		}
	}
	return kept
}

// take moves past n bytes, or as many as there are, and gives them.
func (w *window) take(n int) []byte {
	taken := w.text[:min(n, len(w.text))]
	w.text = w.text[len(taken):]
	w.line += bytes.Count(taken, []byte{'\n'})
	return taken
}

func (w *window) startsWith(i int, prefix string) bool {
	for j := range len(prefix) {
		if w.at(i+j) != prefix[j] {
			return false
		}
	}
	return true
}

// lineEnd gives the index of the end of the line that holds index from, or one past limit if that comes first.
func (w *window) lineEnd(from, limit int) int {
	for from <= limit && w.has(from) {
		if n := bytes.IndexByte(w.text[from:], '\n'); n >= 0 {
			return min(from+n, limit+1)
		}
		from = len(w.text)
	}
	return min(from, limit+1)
}

// takeLine moves to the end of the line. Of a line over MaxSize it gives only the start.
func (w *window) takeLine() (line []byte, whole bool) {
	end := w.lineEnd(0, MaxSize)
	if end <= MaxSize {
		return w.take(end), true
	}
	line = slices.Clone(w.text[:keptOfBroken])
	for end > MaxSize {
		w.take(end)
		end = w.lineEnd(0, MaxSize)
	}
	w.take(end)
	return line, false
}

// cutShort gives the error of an input that failed just where text begins. What was taken last may be incomplete.
func (w *window) cutShort() error {
	if len(w.text) > 0 || w.err == io.EOF { //nolint:errorlint // a wrapped EOF is an input cut short
		return nil
	}
	return w.err
}
