package jsontree

import (
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
	"unsafe"
)

// MaxDepth is how many objects and arrays may lie inside one another.
const MaxDepth = 64

// ErrDeep is the fault of a text that is nested beyond MaxDepth.
var ErrDeep = errors.New("nested over 64 deep")

// SyntaxError says where a text stops being JSON. It never quotes the text, which may hold secrets.
type SyntaxError struct {
	Offset   int
	CutShort bool
}

func (e SyntaxError) Error() string {
	if e.CutShort {
		return fmt.Sprintf("the JSON is cut short after %d bytes", e.Offset)
	}
	return fmt.Sprintf("not valid JSON at byte %d", e.Offset+1)
}

// Parser holds the memory of trees. They alias the parsed text, and are valid until Reset.
type Parser struct {
	nodes []Node
	// unescaped holds the strings that had escapes.
	unescaped []byte
	deep      bool
}

// Reset frees every tree for reuse, and lets go of the memory that an unusually large one took.
func (p *Parser) Reset() {
	if cap(p.nodes) > 1<<14 || cap(p.unescaped) > 1<<18 {
		*p = Parser{}
	}
	p.nodes, p.unescaped = p.nodes[:0], p.unescaped[:0]
}

// Parse reads one value from valid UTF-8. With an error it still gives the part that came before the fault.
// Beyond JSON, it takes raw control characters in strings, NaN and Infinity as strings, and a bare - as null.
func (p *Parser) Parse(s string) (Value, error) {
	start := len(p.nodes)
	p.deep = false
	i, ok := p.value(s, space(s, 0), "", 0)
	v := Value(p.nodes[start:len(p.nodes):len(p.nodes)])
	if ok {
		if i = space(s, i); i == len(s) {
			return v, nil
		}
	}
	if p.deep {
		return v, ErrDeep
	}
	return v, SyntaxError{Offset: min(i, len(s)), CutShort: i >= len(s)}
}

func space(s string, i int) int {
	for i < len(s) && s[i] <= ' ' && (s[i] == ' ' || s[i] == '\n' || s[i] == '\r' || s[i] == '\t') {
		i++
	}
	return i
}

// value reads the value at s[i], and gives the offset of its end or of the fault.
func (p *Parser) value(s string, i int, key string, depth int) (end int, ok bool) {
	if i >= len(s) {
		return i, false
	}
	var text string
	kind := String
	switch c := s[i]; c {
	case '"':
		text, end, ok = p.text(s, i+1)
	case '{', '[':
		if depth == MaxDepth {
			p.deep = true
			return i, false
		}
		if kind = Object; c == '[' {
			kind = Array
		}
		at := p.Open(key, kind)
		end, ok = p.members(s, i+1, c+2, depth+1) // in ASCII each closing bracket is its opening one plus 2
		p.Close(at)
		return end, ok
	default:
		kind, text, end, ok = scalar(s, i)
	}
	if ok {
		p.nodes = append(p.nodes, Node{})
		n := &p.nodes[len(p.nodes)-1]
		n.key, n.text, n.size, n.kind = key, text, 1, kind
	}
	return end, ok
}

func (p *Parser) members(s string, i int, closing byte, depth int) (int, bool) {
	if i = space(s, i); i < len(s) && s[i] == closing {
		return i + 1, true
	}
	for {
		var key string
		var ok bool
		if closing == '}' {
			if i >= len(s) || s[i] != '"' {
				return i, false
			}
			if key, i, ok = p.text(s, i+1); !ok {
				return i, false
			}
			if i = space(s, i); i >= len(s) || s[i] != ':' {
				return i, false
			}
			i = space(s, i+1)
		}
		if i, ok = p.value(s, i, key, depth); !ok {
			return i, false
		}
		if i = space(s, i); i < len(s) && s[i] == closing {
			return i + 1, true
		}
		if i >= len(s) || s[i] != ',' {
			return i, false
		}
		i = space(s, i+1)
	}
}

func scalar(s string, i int) (kind Kind, text string, end int, ok bool) {
	if end = numberEnd(s, i); end > i {
		return Number, s[i:end], end, true
	}
	for _, word := range [...]string{"null", "true", "false", "NaN", "Infinity", "-Infinity", "-"} {
		if !strings.HasPrefix(s[i:], word) {
			continue
		}
		switch end = i + len(word); word {
		case "null", "-":
			return Null, "", end, true
		case "true", "false":
			return Bool, word, end, true
		}
		return String, word, end, true
	}
	return Null, "", i, false
}

// numberEnd gives the end of the longest JSON number at s[start], or start.
func numberEnd(s string, start int) int {
	digits := func(i int) int {
		for i < len(s) && s[i]-'0' <= 9 {
			i++
		}
		return i
	}
	i := start
	if s[i] == '-' {
		i++
	}
	end := digits(i)
	if end == i {
		return start
	}
	if s[i] == '0' {
		end = i + 1
	}
	if end < len(s) && s[end] == '.' && digits(end+1) > end+1 {
		end = digits(end + 1)
	}
	if end+1 < len(s) && s[end]|0x20 == 'e' {
		if i = end + 1; s[i] == '+' || s[i] == '-' {
			i++
		}
		if digits(i) > i {
			end = digits(i)
		}
	}
	return end
}

// quoteOrEscape finds the next " or \, eight bytes at a time: most of a record is short strings.
func quoteOrEscape(s string, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(s); i += 8 {
		b := s[i : i+8]
		word := uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
			uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
		quotes, escapes := word^(ones*'"'), word^(ones*'\\')
		if zeros := ((quotes-ones)&^quotes | (escapes-ones)&^escapes) & highs; zeros != 0 {
			return i + bits.TrailingZeros64(zeros)/8
		}
	}
	for i < len(s) && s[i] != '"' && s[i] != '\\' {
		i++
	}
	return i
}

// text reads the string whose content begins at s[i].
func (p *Parser) text(s string, i int) (text string, end int, ok bool) {
	end = quoteOrEscape(s, i)
	if end < len(s) && s[end] == '"' {
		return s[i:end], end + 1, true
	}
	start := len(p.unescaped)
	for ; end < len(s); end = quoteOrEscape(s, i) {
		p.unescaped = append(p.unescaped, s[i:end]...)
		if s[end] == '"' {
			return unsafe.String(&p.unescaped[start], len(p.unescaped)-start), end + 1, true
		}
		r, size := escape(s[end:])
		if size == 0 {
			if !strings.Contains(s[min(end+2, len(s)):], `"`) {
				end = len(s)
			}
			return "", end, false
		}
		p.unescaped, i = utf8.AppendRune(p.unescaped, r), end+size
	}
	return "", end, false
}

// escape reads the escape that begins s. Half a surrogate pair is left for AppendRune to replace.
func escape(s string) (r rune, size int) {
	if len(s) < 2 {
		return 0, 0
	}
	if at := strings.IndexByte(`"\/bfnrt`, s[1]); at >= 0 {
		return rune("\"\\/\b\f\n\r\t"[at]), 2
	}
	r, ok := codeUnit(s)
	if !ok {
		return 0, 0
	}
	if low, ok := codeUnit(s[6:]); ok && utf16.DecodeRune(r, low) != utf8.RuneError {
		return utf16.DecodeRune(r, low), 12
	}
	return r, 6
}

func codeUnit(s string) (rune, bool) {
	if len(s) < 6 || s[:2] != `\u` {
		return 0, false
	}
	unit, err := strconv.ParseUint(s[2:6], 16, 16)
	return rune(unit), err == nil
}
