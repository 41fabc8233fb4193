package records

import (
	"bytes"
	"strings"
)

// skipBroken moves past a record that broke at the given index, and gives its start. Brackets cannot be trusted there,
// so the layout decides: a record ends with its line unless it is pretty-printed.
func (s *stream) skipBroken(brokeAt int) []byte {
	s.scratch = s.scratch[:0]
	if !s.skipOnLine(brokeAt) && s.goesOn() {
		s.skipIndented()
	}
	return bytes.TrimSpace(s.scratch)
}

// skipOnLine reports whether the record ends before its line does: where its brackets balance and another record
// follows, or where an object begins with the same key as it did, as after a torn write.
func (s *stream) skipOnLine(brokeAt int) bool {
	opening := s.opening()
	var quotes quoting
	var last, beforeLast byte
	for i, depth := 0, 0; s.in.at(0) != '\n'; i++ {
		c := s.in.text[0]
		nested := last == ':' || last == '[' || last == '"' && beforeLast == ':'
		if c == '{' && i >= max(1, brokeAt-2) && brokeAt < MaxSize && !nested && opening != "" && s.in.startsWith(0, opening) {
			return true
		}
		if s.keep(1); !isSpace(c) {
			last, beforeLast = c, last
		}
		switch {
		case quotes.inside(c):
		case c == '{' || c == '[':
			depth++
		case c == '}' || c == ']':
			if depth--; depth == 0 && s.recordFollows() {
				return true
			}
		}
	}
	return false
}

// opening gives the record's text up to the end of its first key, if that is on its first line.
func (s *stream) opening() string {
	for i, quotes := 0, 0; i < 64 && s.in.at(i) != '\n'; i++ {
		if s.in.text[i] == '"' {
			if quotes++; quotes == 2 {
				return string(s.in.text[:i+1])
			}
		}
	}
	return ""
}

func (s *stream) recordFollows() bool {
	i := 0
	for i < 64 && strings.IndexByte(" \t,", s.in.at(i)) >= 0 {
		i++
	}
	c := s.in.at(i)
	return c == '{' || c == '\n' || s.inArray && c == ']'
}

// goesOn reports whether the next line holds the record's next key.
func (s *stream) goesOn() bool {
	indent, first := s.nextLine()
	return first == '"' || first != '{' && indent > s.indent && bytes.Equal(bytes.TrimSpace(s.scratch), []byte("{"))
}

// skipIndented moves past the lines of a pretty-printed record, up to its closing bracket or the next record.
func (s *stream) skipIndented() {
	for s.in.has(1) {
		indent, first := s.nextLine()
		switch {
		case indent > s.indent || first == '\n':
		case first == '}':
			s.keep(1 + indent + 1)
			return
		case first == '{', first == ']' && (indent < s.indent || s.inArray), first == '[' && !s.inArray:
			return
		}
		s.keep(1)
		for s.in.at(0) != '\n' {
			s.keep(s.in.lineEnd(0, keptOfBroken))
		}
	}
}

// nextLine gives the indent and first byte of the line after the line end at which the window stands.
func (s *stream) nextLine() (indent int, first byte) {
	for {
		if first = s.in.at(1 + indent); first != ' ' && first != '\t' || indent == 1<<10 {
			return indent, first
		}
		indent++
	}
}

// keep moves past n bytes, and holds on to those that a reject has room for.
func (s *stream) keep(n int) {
	taken := s.in.take(n)
	s.scratch = append(s.scratch, taken[:min(len(taken), keptOfBroken-len(s.scratch))]...)
}
