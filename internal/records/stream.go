package records

import (
	"bytes"
	"regexp"

	"github.com/errledger/errledger/internal/event"
)

// stream reads JSON values and lines of text, in any mixture. The items of a top-level array are records.
type stream struct {
	in *window
	// indent is that of the line on which the current record begins.
	indent  int
	midLine bool
	started bool

	inArray bool
	item    int
	// lastBroke says that the record before had a Problem, which may have taken the array's end with it.
	lastBroke bool
	scratch   []byte
}

func (s *stream) next() (Record, error) {
	for s.skipGap() {
		record := Record{Line: s.in.line}
		first := s.in.text[0]
		switch {
		case s.inArray && first == ']':
			s.in.take(1)
			s.inArray = false
			continue
		case !s.inArray && first == '[' && s.opensArray():
			s.in.take(1)
			s.inArray, s.started, s.lastBroke = true, true, false
			continue
		case first == '{', s.inArray && first == '[':
			record.Value, record.Problem = s.container()
		case s.inArray:
			record.Value, record.Problem = s.scalar()
		default:
			line, whole := s.in.takeLine()
			if record.Value = bytes.TrimSpace(line); !whole {
				record.Problem = tooLarge()
			} else if len(record.Value) == 0 || isFence(record.Value) {
				continue
			}
		}
		if err := s.in.cutShort(); err != nil && (first != '{' || record.Problem != nil) {
			return Record{}, err
		}
		if s.inArray && record.Line == 1 {
			s.item++
			record.Line = s.item
		}
		s.started, s.lastBroke = true, record.Problem != nil
		return record, nil
	}
	if s.inArray && !s.lastBroke && s.in.cutShort() == nil {
		s.inArray = false
		return Record{Line: max(s.in.line, s.item+1), Problem: problemf(event.Malformed, "the array is never closed: the input may be cut short")}, nil
	}
	return Record{}, s.in.err
}

// skipGap moves to the next record's first byte, and reports whether there is one.
func (s *stream) skipGap() bool {
	for s.in.has(0) {
		switch c := s.in.text[0]; {
		case c == '\n':
			s.indent, s.midLine = 0, false
		case c == ' ' || c == '\t':
			if !s.midLine {
				s.indent++
			}
		case c == ',' && (s.midLine || s.inArray):
		case c == 0 || c == 0x1a || c == 0x1e: // a hole left by log rotation, DOS's end of file, RFC 7464's separator
		case s.in.startsWith(0, byteOrderMark):
			s.in.take(len(byteOrderMark) - 1)
		default:
			s.midLine = true
			return true
		}
		s.in.take(1)
	}
	return false
}

var arrayOfScalars = regexp.MustCompile(`^\[\s*(["\[]|(-?[\d.]+|null|true|false)\s*(,|\]\s*$))`)

// opensArray tells an array from a log line like "[INFO] started".
func (s *stream) opensArray() bool {
	i := 1
	for i < 4<<10 && s.in.has(i) && isSpace(s.in.text[i]) {
		i++
	}
	if !s.in.has(i) || s.in.text[i] == '{' || s.in.text[i] == ']' {
		return true
	}
	end := s.in.lineEnd(i, i+64)
	return !s.started && arrayOfScalars.Match(s.in.text[:end])
}

// container reads an object or an array. One that spans lines is put on one, so that its layout does not change it.
func (s *stream) container() ([]byte, *Problem) {
	end, problem := scan(s.in)
	if problem != nil {
		return s.skipBroken(end), problem
	}
	line := s.in.line
	value := s.in.take(end)
	if s.in.line != line {
		s.scratch = appendCompact(s.scratch[:0], value)
		return s.scratch, nil
	}
	return value, nil
}

// scalar reads an item of an array that is no object, for the decoder to reject.
func (s *stream) scalar() ([]byte, *Problem) {
	s.scratch = s.scratch[:0]
	var quotes quoting
	for c := s.in.at(0); c != '\n' && (quotes.inside(c) || c != ',' && c != ']' && c != '{'); c = s.in.at(0) {
		s.keep(1)
	}
	return s.scratch, nil
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\t' }
