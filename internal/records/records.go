// Package records splits a stream into records in constant memory: JSON in any layout, text log lines, or CSV.
package records

import (
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/errledger/errledger/internal/event"
)

// MaxSize is the most bytes that one record may have.
const MaxSize = 1 << 20

// keptOfBroken is how much of an unreadable record is kept for its reject.
const keptOfBroken = 16 << 10

// Record is one JSON value, one line of text, or one row of a table written as a JSON object.
type Record struct {
	// Value is valid until the next call of Next. With a Problem, it is the start of the text as it came.
	Value []byte
	// Line is where the record begins, from 1. The items of an array on the first line are numbered instead.
	Line int
	// Problem is nil unless the record is to be rejected without being decoded.
	Problem *Problem
}

// Problem is why a record could not be read.
type Problem struct {
	Reason  event.Reason `json:"reason"`
	Message string       `json:"message"`
}

func problemf(reason event.Reason, format string, args ...any) *Problem {
	return &Problem{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

func tooLarge() *Problem { return problemf(event.TooLarge, "the record is larger than 1 MiB") }

// Reader gives the records of one input. A broken or oversize record has a Problem, and costs no other record.
type Reader struct {
	next    func() (Record, error)
	table   *table
	release func()
	options Options
	// notUTF8 is the first line of JSON or text that is not UTF-8.
	notUTF8 int
}

// NewReader tells the input's compression, encoding and format from its first bytes. It fails when nothing in the
// input could be read without guessing, and names the option that would settle it.
func NewReader(input io.Reader, options Options) (*Reader, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	r := &Reader{release: func() {}, options: options}
	if !options.Unpacked {
		unpacked, err := Unpack(input, maxFileWindow, func(int) error { return nil })
		if err != nil {
			return nil, err
		}
		input, r.release = unpacked, func() { unpacked.Close() }
	}
	text, err := toUTF8(input, options.Encoding)
	if err == nil {
		in := newWindow(text)
		r.next = (&stream{in: in}).next
		r.table, err = findTable(in, options)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	if r.table != nil {
		r.next = r.table.next
	}
	return r, nil
}

// Next gives the next record, or io.EOF. Any other error is the input's own, and ends it.
func (r *Reader) Next() (Record, error) {
	record, err := r.next()
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = fmt.Errorf("the input is cut short: %w", err)
	}
	if r.notUTF8 == 0 && !utf8.Valid(record.Value) && record.Problem == nil {
		r.notUTF8 = record.Line
	}
	return record, err
}

// Notes says what was left out so far, such as unknown columns, totals and bytes that are no text.
func (r *Reader) Notes() []string {
	switch {
	case r.table != nil:
		return r.table.notes
	case r.notUTF8 > 0:
		return []string{fmt.Sprintf("line %d is the first with bytes that are not UTF-8, which are replaced; if the text has another encoding, name it, like %s",
			r.notUTF8, r.options.spell("encoding", "windows-1252"))}
	}
	return nil
}

// Close frees the decompressor. It does not close the input.
func (r *Reader) Close() { r.release() }
