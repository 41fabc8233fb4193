package broker

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go/compress"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// maxRecord is the most of one record that is unpacked. It is well over what an event may be, so a record that is
// cut here is still seen to be too large.
const maxRecord = 2 << 20

// Record is a record in a partition. Its bytes are valid until the next one is read.
type Record struct {
	Offset int64
	// Time is zero where the record has none.
	Time time.Time
	// Value is nil for a tombstone.
	Key, Value []byte
	// API and TraceParent are the headers `api` and `traceparent`.
	API, TraceParent []byte
	// Err is set on a stand-in for the rest of a producer's batch, which is intact but cannot be read.
	Err error

	isReject bool
}

// Unpacker reads the records of fetched batches, in memory that does not depend on how well they were compressed.
// It is not safe for concurrent use.
type Unpacker struct {
	record Record
	packed bytes.Reader
	window *bufio.Reader
}

// Each calls visit with the part's records in order, until it returns false. It leaves out transaction markers and
// aborted records, and returns how many of the latter there were.
func (u *Unpacker) Each(p *Part, visit func(*Record) bool) (aborted int) {
	ahead := p.aborted
	slices.SortFunc(ahead, func(a, b kmsg.FetchResponseTopicPartitionAbortedTransaction) int {
		return cmp.Compare(a.FirstOffset, b.FirstOffset)
	})
	var aborting []int64 // producers that are inside an aborted transaction
	for rest := p.batches; len(rest) > 0; {
		b := batch(rest[:batch(rest).size()])
		rest = rest[len(b):]
		for ; len(ahead) > 0 && ahead[0].FirstOffset < b.next(); ahead = ahead[1:] {
			aborting = append(aborting, ahead[0].ProducerID)
		}
		switch {
		case b.has(controlFlag):
			if b.isAbortMarker() {
				aborting = slices.DeleteFunc(aborting, func(id int64) bool { return id == b.producer() })
			}
		case b.has(transactionalFlag) && slices.Contains(aborting, b.producer()):
			aborted += b.count()
		case b.count() > 0:
			if !u.each(b, p.from, visit) {
				return aborted
			}
		}
	}
	return aborted
}

func (u *Unpacker) each(b batch, from int64, visit func(*Record) bool) bool {
	r, plain := &u.record, []byte(b[headerSize:])
	unreadable := func(err error) bool {
		*r = Record{Offset: b.next() - 1, Err: fmt.Errorf("the Kafka batch of offsets %d to %d cannot be read: %w", b.base(), b.next()-1, err)}
		return visit(r)
	}
	if b.codec() != 0 {
		codec := compress.Compression(b.codec()).Codec()
		if codec == nil {
			return unreadable(fmt.Errorf("compression %d is unknown", b.codec()))
		}
		u.packed.Reset(plain)
		stream := codec.NewReader(&u.packed)
		defer stream.Close()
		if u.window == nil {
			u.window = bufio.NewReaderSize(nil, maxRecord)
		}
		u.window.Reset(stream)
	}
	for range b.count() {
		var body []byte
		var size int
		if b.codec() == 0 {
			c := cursor{rest: plain}
			body = c.bytes()
			size, plain = len(body), c.rest
		} else {
			length, err := binary.ReadVarint(u.window)
			if size = int(length); err == nil {
				body, err = u.window.Peek(min(size, maxRecord))
			}
			if err != nil {
				return unreadable(err)
			}
		}
		if !r.parse(b, body, len(body) < size) {
			return unreadable(errors.New("a record is cut short"))
		}
		if r.Offset >= from && !visit(r) {
			return false
		}
		if b.codec() != 0 {
			if _, err := u.window.Discard(size); err != nil {
				return unreadable(err)
			}
		}
	}
	return true
}

// parse reads a record's body, of which only the start is given if it is cut.
func (r *Record) parse(b batch, body []byte, cut bool) bool {
	if len(body) == 0 {
		return false
	}
	c := cursor{rest: body[1:]}
	*r = Record{}
	millis := b.firstTime() + c.number()
	if b.has(appendTimeFlag) {
		millis = b.maxTime()
	}
	if millis > 0 {
		r.Time = time.UnixMilli(millis)
	}
	r.Offset = b.base() + c.number()
	r.Key = c.bytes()
	if c.short && cut {
		r.Key, r.Value = nil, r.Key
		return true
	}
	r.Value = c.bytes()
	for n := c.number(); n > 0 && !c.short; n-- {
		switch key, value := c.bytes(), c.bytes(); string(key) {
		case "api":
			r.API = value
		case "traceparent":
			r.TraceParent = value
		case rejectHeader:
			r.isReject = true
		}
	}
	return cut || !c.short
}

// cursor reads the fields of a record. Past the end it gives what there is, and notes that it was short.
type cursor struct {
	rest  []byte
	short bool
}

func (c *cursor) number() int64 {
	value, n := binary.Varint(c.rest)
	if n <= 0 {
		c.short = true
		return 0
	}
	c.rest = c.rest[n:]
	return value
}

func (c *cursor) bytes() []byte {
	n := c.number()
	if n < 0 {
		return nil
	}
	if n > int64(len(c.rest)) {
		n, c.short = int64(len(c.rest)), true
	}
	field := c.rest[:n:n]
	c.rest = c.rest[n:]
	return field
}
