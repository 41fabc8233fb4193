package records

import (
	"strings"

	"github.com/errledger/errledger/internal/event"
)

// maxDepth only bounds the scanner. The decoder has the limit that users meet.
const maxDepth = 80

// expectation is what JSON's grammar allows next.
type expectation uint8

const (
	aValue expectation = iota
	aValueOrEnd
	aKey
	aKeyOrEnd
	aColon
	aCommaOrEnd
)

func (e expectation) String() string {
	return [...]string{"a value", "a value", "a key in double quotes", "a key in double quotes", "a colon", "a comma or a closing bracket"}[e]
}

// scan finds the end of the object or array at the start of the window, or the index at which it breaks. It checks the
// structure only: what is inside a string, a number or a word is for the decoder.
func scan(in *window) (int, *Problem) {
	var closers [maxDepth]byte
	depth, want := 0, aValue
	for i := 0; ; i++ {
		if i >= MaxSize {
			return i, tooLarge()
		}
		if i >= len(in.text) && !in.has(i) {
			return i, problemf(event.Malformed, "the JSON is cut short: expected %v", want)
		}
		switch c := in.text[i]; {
		case c == '"' && want <= aKeyOrEnd:
			if i = stringEnd(in, i+1); i >= MaxSize {
				return i, tooLarge()
			} else if in.at(i) != '"' {
				return i, problemf(event.Malformed, "the JSON is cut short: a string is not closed on its line")
			}
			if want <= aValueOrEnd {
				want = aCommaOrEnd
			} else {
				want = aColon
			}
		case c == ':' && want == aColon:
			want = aValue
		case c == ',' && want == aCommaOrEnd:
			if want = aValue; closers[depth-1] == '}' {
				want = aKey
			}
		case isSpace(c):
		case (c == '{' || c == '[') && want <= aValueOrEnd:
			if depth == maxDepth {
				return i, problemf(event.TooLarge, "the record is nested over 64 deep")
			}
			if closers[depth], want = ']', aValueOrEnd; c == '{' {
				closers[depth], want = '}', aKeyOrEnd
			}
			depth++
		case c == closers[depth-1] && (want == aValueOrEnd || want == aKeyOrEnd || want == aCommaOrEnd):
			if depth, want = depth-1, aCommaOrEnd; depth == 0 {
				return i + 1, nil
			}
		case want <= aValueOrEnd && inWord(c):
			for want = aCommaOrEnd; i < MaxSize && inWord(in.at(i+1)); {
				i++
			}
		default:
			return i, problemf(event.Malformed, "the JSON is broken or cut short: expected %v at byte %d of the record", want, i+1)
		}
	}
}

// stringEnd gives the index of the quote or the line end that ends a string.
func stringEnd(in *window, i int) int {
	for i < MaxSize && in.has(i) {
		text := in.text
		for i < len(text) && text[i] != '"' && text[i] != '\\' && text[i] != '\n' {
			i++
		}
		switch {
		case i == len(text):
		case text[i] != '\\':
			return i
		case in.at(i+1) == '\n':
			return i + 1
		default:
			i += 2
		}
	}
	return i
}

func inWord(c byte) bool {
	return c >= '0' && c <= '9' || c > ' ' && strings.IndexByte(`,:"{}[]`, c) < 0
}

// quoting follows JSON's strings byte by byte.
type quoting struct{ open, escaped bool }

// inside takes the next byte, and reports whether it belongs to a string.
func (q *quoting) inside(c byte) bool {
	switch {
	case q.escaped:
		q.escaped = false
	case c == '"':
		q.open = !q.open
		return true
	case c == '\\':
		q.escaped = q.open
	}
	return q.open
}

// appendCompact drops the space between tokens. Unlike json.Compact, it passes what the decoder can still repair.
func appendCompact(dst, value []byte) []byte {
	var quotes quoting
	for _, c := range value {
		if quotes.inside(c) || !isSpace(c) {
			dst = append(dst, c)
		}
	}
	return dst
}
