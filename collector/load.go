package collector

import (
	"bytes"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/store"
)

// What became of a record.
const (
	decoded = iota
	rejected
	skipped
	tombstone
	abortedRecord
	outcomes
)

var outcomeNames = [outcomes]string{"event", "rejected", "skipped", "tombstone", "aborted"}

// maxTraces is how many producers' traces one write is added to.
const maxTraces = 64

// load is a batch, with the offsets that storing it earns.
type load struct {
	batch   *store.Batch
	offsets map[*broker.Claim]int64
	losses  []loss
	counts  [outcomes]int64
	// traces are the distinct traceparent headers of sampled traces.
	traces []string
	begun  time.Time
}

// loss is the offsets from one up to another, which Kafka deleted before they were read.
type loss struct {
	claim    *broker.Claim
	from, to int64
}

func newLoad() *load { return &load{batch: store.NewBatch(), offsets: map[*broker.Claim]int64{}} }

func (l *load) rows() int64 { return l.counts[decoded] + l.counts[rejected] }

func (l *load) reset() {
	l.batch.Reset()
	clear(l.offsets)
	*l = load{batch: l.batch, offsets: l.offsets}
}

func (l *load) noteTrace(header []byte) {
	const length = len("00-") + 32 + len("-") + 16 + len("-01")
	// The lowest bit of the last hexadecimal digit says that the trace is sampled.
	if len(l.traces) == maxTraces || len(header) != length || bytes.IndexByte([]byte("13579bdf"), header[length-1]) < 0 {
		return
	}
	for _, known := range slices.Backward(l.traces) {
		if known == string(header) {
			return
		}
	}
	l.traces = append(l.traces, string(header))
}
