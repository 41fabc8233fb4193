package store

import (
	"cmp"
	"encoding/binary"
	"time"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// Batch gathers events and rejects for one Write. It is not safe for concurrent use.
type Batch struct {
	// MoreFollows says that the batch is part of a backlog, which is cheaper to derive in long runs.
	MoreFollows bool

	events  eventRows
	ledger  ledgerRows
	refs    refRows
	blocks  struct{ events, ledger, refs block.Block }
	rejects []event.Reject
	// untimed requests wait here until Write has looked for stored copies of them.
	untimed   []event.Event
	heldBytes int

	ids        idSet
	copies     int
	minutes    map[int64]struct{}
	lastMinute int64
	identity   []byte

	// mark is that of the last attempt to write these rows, which the next attempt may share.
	mark     Mark
	markedAt time.Time
}

// NewBatch makes an empty batch.
func NewBatch() *Batch {
	b := &Batch{minutes: map[int64]struct{}{}, lastMinute: -1}
	b.blocks.events, b.blocks.ledger, b.blocks.refs = b.events.block(), b.ledger.block(), b.refs.block()
	return b
}

// Add copies an event into the batch, unless that has it already.
func (b *Batch) Add(e *event.Event) {
	if e.Untimed && e.Kind == event.Request {
		b.untimed = append(b.untimed, e.Clone())
		b.heldBytes += int(unsafe.Sizeof(*e)) + len(e.Body) + len(e.Message) + len(e.Headers) + len(e.Attributes)
		return
	}
	b.add(e)
}

func (b *Batch) add(e *event.Event) {
	b.markedAt = time.Time{}
	if minute := minuteOf(e.Time); minute != b.lastMinute {
		b.minutes[minute], b.lastMinute = struct{}{}, minute
	}
	b.identity = binary.LittleEndian.AppendUint64(appendIdentity(b.identity[:0], e), uint64(e.Time))
	id := xxh3.Hash(b.identity)
	if !b.ids.add(id) {
		b.copies++
		return
	}
	if e.Kind.IsLedger() {
		b.ledger.add(e, id)
		return
	}
	b.events.add(e, id)
	if e.Kind == event.Request {
		b.index(e, id)
	}
}

// appendIdentity appends what, with the time, makes two records one event.
func appendIdentity(dst []byte, e *event.Event) []byte {
	name, status, credits := e.RequestID, e.Status, e.Credits
	if e.Kind == event.Traffic {
		name, status, credits = e.Route, 0, 0
	}
	for _, text := range [...]string{e.API, name, e.EventID} {
		dst = append(binary.AppendUvarint(dst, uint64(len(text))), text...)
	}
	dst = binary.LittleEndian.AppendUint16(append(dst, byte(e.Kind)), uint16(status))
	return binary.LittleEndian.AppendUint64(dst, uint64(credits))
}

// index makes a request findable by its id, its link and its idempotency key, with as few rows as will do.
func (b *Batch) index(e *event.Event, id uint64) {
	scope := scopeHash(e.API, e.Customer, e.Method, e.Route)
	link := cmp.Or(e.OperationID, e.IdempotencyKey, e.Fingerprint, e.RequestID)
	key := e.IdempotencyKey
	charge := key != "" && e.Status/100 == 2
	if charge {
		b.refs.add(chargeLane, refOf(key, scope), e.Time, uint32(id))
	} else if key != "" && key != link {
		b.refs.add(plainLane, refOf(key, scope), e.Time, 0)
	}
	if e.Failed {
		b.refs.add(failureLane, refOf(link, scope), e.Time, 0)
	} else if !charge || key != link {
		b.refs.add(plainLane, refOf(link, scope), e.Time, 0)
	}
	if e.RequestID != link {
		b.refs.add(plainLane, refOf(e.RequestID, scope), e.Time, 0)
	}
}

// Reject adds a reject to the batch.
func (b *Batch) Reject(r *event.Reject) {
	b.rejects = append(b.rejects, *r)
	b.heldBytes += int(unsafe.Sizeof(*r)) + len(r.Record) + len(r.Message)
}

// Len is the number of events and rejects that were added.
func (b *Batch) Len() int { return b.timed() + b.copies + len(b.untimed) + len(b.rejects) }

func (b *Batch) timed() int { return b.blocks.events.Rows() + b.blocks.ledger.Rows() }

// Bytes is about the memory that the contents take. It costs as much as adding an event does.
func (b *Batch) Bytes() int {
	return b.blocks.events.Size() + b.blocks.ledger.Size() + b.blocks.refs.Size() + b.heldBytes
}

// Reset empties the batch and keeps its memory.
func (b *Batch) Reset() {
	b.blocks.events.Reset()
	b.blocks.ledger.Reset()
	b.blocks.refs.Reset()
	clear(b.minutes)
	b.ids.reset()
	b.MoreFollows, b.copies = false, 0
	b.rejects, b.untimed, b.heldBytes, b.lastMinute, b.markedAt = nil, nil, 0, -1, time.Time{}
}

// minuteOf gives the start of the minute, in Unix seconds, of a time in Unix milliseconds.
func minuteOf(ms int64) int64 { return ms / 60_000 * 60 }
