package collector

import (
	"context"
	"fmt"
	"time"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
)

const (
	// maxBatchBytes bounds a batch of large events. A worker has two batches.
	maxBatchBytes = 24 << 20
	// weighEvery is how many bytes of records are added between looks at a batch's size.
	weighEvery = 256 << 10
	// backlogInterval replaces the flush interval while Kafka has more to give, so that batches fill.
	backlogInterval = 2 * time.Second
	// The memory of batches is given up once none has had largeBatch rows for shrinkAfter.
	largeBatch  = 5000
	shrinkAfter = 10 * time.Second
)

// worker decodes records into one load while its writer stores the other.
type worker struct {
	*Collector
	full, empty chan *load
	load        *load
	flushed     time.Time
	behind      bool
	unweighed   int
	shrink      *time.Timer

	unpacker broker.Unpacker
	decoder  *event.Decoder
	record   event.Record
	event    event.Event
	// headerAPI saves making a string of the same header again and again.
	headerAPI string
}

func newWorker(c *Collector) *worker {
	w := &worker{Collector: c, full: make(chan *load, 1), empty: make(chan *load, 2), load: newLoad(), decoder: c.o.Decoder.Fork()}
	w.empty <- newLoad()
	return w
}

func (w *worker) run(ctx context.Context, fetches <-chan *broker.Fetch) {
	defer func() {
		if len(w.load.offsets) > 0 {
			w.full <- w.load
		}
		close(w.full)
	}()
	w.shrink = time.NewTimer(shrinkAfter)
	defer w.shrink.Stop()
	due := time.NewTimer(0)
	defer due.Stop()
	// idle is set once the load is due, and then gives the other load as soon as the writer is done with it.
	var idle <-chan *load
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case <-due.C:
			if len(w.load.offsets) > 0 {
				idle = w.empty
			}
		case <-w.shrink.C:
			if len(w.load.offsets) > 0 || len(w.empty) == 0 {
				w.shrink.Reset(shrinkAfter)
				continue
			}
			<-w.empty
			w.empty <- newLoad()
			w.load, w.unpacker = newLoad(), broker.Unpacker{}
		case next := <-idle:
			w.swap(next)
			idle = nil
		case fetch := <-fetches:
			if len(w.load.offsets) == 0 {
				w.load.begun = time.Now()
			}
			w.behind = fetch.Behind
			for i := range fetch.Parts {
				if !w.add(ctx, &fetch.Parts[i]) {
					return
				}
			}
			fetch.Release()
			at := w.flushed.Add(w.o.Config.FlushInterval.Std())
			if fetch.Behind {
				at = w.load.begun.Add(max(backlogInterval, w.o.Config.FlushInterval.Std()))
			}
			if due.Reset(time.Until(at)); time.Until(at) > 0 {
				idle = nil
			} else {
				idle = w.empty
			}
		}
	}
}

func (w *worker) swap(next *load) {
	if w.load.rows() >= largeBatch {
		w.shrink.Reset(shrinkAfter)
	}
	w.load.batch.MoreFollows = w.behind && w.load.rows() >= largeBatch
	w.full <- w.load
	w.load, w.flushed = next, time.Now()
	next.begun = w.flushed
}

// add reports false if ctx ended while it waited for the writer.
func (w *worker) add(ctx context.Context, part *broker.Part) bool {
	if part.Lost > 0 {
		w.load.losses = append(w.load.losses, loss{part.Claim, part.Next - part.Lost, part.Next})
	}
	w.record = event.Record{Arrived: time.Now(), Oldest: w.o.Store.Oldest(), Place: event.Place{Topic: part.Topic, Partition: part.Partition}}
	topicAPI, stopped := w.o.Cluster.API(part.Topic), false
	aborted := w.unpacker.Each(part, func(r *broker.Record) bool {
		if w.decode(r, topicAPI); !w.isFull(len(r.Value)) {
			return true
		}
		w.load.offsets[part.Claim] = r.Offset + 1
		select {
		case next := <-w.empty:
			w.swap(next)
		case <-ctx.Done():
			stopped = true
		}
		return !stopped
	})
	if w.load.counts[abortedRecord] += int64(aborted); !stopped {
		w.load.offsets[part.Claim] = part.Next
	}
	return !stopped
}

func (w *worker) isFull(added int) bool {
	if w.unweighed += added; w.unweighed >= weighEvery {
		if w.unweighed = 0; w.load.batch.Bytes() >= maxBatchBytes {
			return true
		}
	}
	return w.load.rows() >= int64(w.o.Config.BatchEvents)
}

func (w *worker) decode(r *broker.Record, api string) {
	l := w.load
	if len(r.TraceParent) > 0 {
		l.noteTrace(r.TraceParent)
	}
	reject := r.Reject()
	switch {
	case reject != nil:
	case r.Err != nil:
		reject = &event.Reject{Reason: event.Malformed, Message: r.Err.Error(), API: api, Time: w.record.Arrived,
			Source: fmt.Sprintf("%s/%d@%d", w.record.Place.Topic, w.record.Place.Partition, r.Offset)}
	case r.Value == nil:
		l.counts[tombstone]++
		return
	default:
		if len(r.API) > 0 {
			if w.headerAPI != string(r.API) {
				w.headerAPI = string(r.API)
			}
			api = w.headerAPI
		}
		w.record.Value, w.record.Key, w.record.API, w.record.Time, w.record.Place.Offset = r.Value, r.Key, api, r.Time, r.Offset
		var outcome event.Outcome
		switch outcome, reject = w.decoder.Decode(&w.record, &w.event); outcome {
		case event.Decoded:
			l.batch.Add(&w.event)
			l.counts[decoded]++
			return
		case event.Skipped:
			l.counts[skipped]++
			return
		}
	}
	l.batch.Reject(reject)
	l.counts[rejected]++
}
