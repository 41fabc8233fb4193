package store

import (
	"context"
	"math"
	"time"

	"github.com/errledger/errledger/internal/store/block"
)

// markState is how far a write has come. The highest that was written stands, and the numbers are stored.
type markState uint8

const (
	// intended is written before the events.
	intended markState = iota
	// swept means that whatever an overdue write had stored has been derived. More may still land.
	swept
	// abandoned means swept once more after the lease, when nothing more can land.
	abandoned
	// marked is written after the events. It outranks the sweeps, so a slow writer is never overlooked.
	marked
	// done means that the marked events show in every trend.
	done
)

const (
	// A write is left to its own process until that has been silent for adoptAfter, or for adoptAtLatest.
	adoptAfter, adoptAtLatest = 5 * time.Second, time.Minute
	// lease is the age at which an intent can no longer be followed by its events.
	lease = 10 * time.Minute
)

// Mark stands for events whose minutes must be derived again.
type Mark struct {
	batch, writer uint64
	state         markState
	// minutes are the starts, in Unix seconds, of those that hold the events.
	minutes []int64
	events  uint64
	// rebuild makes every event of the minutes count as new.
	rebuild bool
	age     time.Duration
}

func (m Mark) in(state markState) Mark {
	m.state = state
	return m
}

func (s *Store) newMark(minutes []int64, events uint64) Mark {
	return Mark{batch: s.newBatchNumber(), writer: s.writer, minutes: minutes, events: events}
}

// newBatchNumber gives numbers that fall with time and never repeat in this process. Two processes may draw
// the same one, which is harmless: their marks differ by writer.
func (s *Store) newBatchNumber() uint64 {
	for {
		last := s.lastBatch.Load()
		if next := max(time.Now().UnixMicro(), last+1); s.lastBatch.CompareAndSwap(last, next) {
			return batchAt(next)
		}
	}
}

func batchAt(unixMicro int64) uint64 { return uint64(math.MaxInt64 - unixMicro) }

func (s *Store) putMarks(ctx context.Context, marks ...Mark) error {
	var (
		batch, writer, events block.Numbers[uint64]
		state                 block.Numbers[markState]
		rebuild               block.Bools
		minutes               block.Lists[uint32]
	)
	for _, m := range marks {
		batch.Add(m.batch)
		writer.Add(m.writer)
		state.Add(m.state)
		events.Add(m.events)
		rebuild.Add(m.rebuild)
		for _, minute := range m.minutes {
			minutes.Items.Add(uint32(minute))
		}
		minutes.End()
	}
	return s.insert(ctx, "marks", block.Block{
		block.Named("batch", "UInt64", &batch),
		block.Named("writer", "UInt64", &writer),
		block.Named("state", "UInt8", &state),
		block.Named("minutes", "Array(DateTime('UTC'))", &minutes),
		block.Named("events", "UInt64", &events),
		block.Named("rebuild", "Bool", &rebuild),
	}, "", 0)
}

// openMarks gives the marks that some job has yet to finish with: the oldest first, and rebuilds last.
func (s *Store) openMarks(ctx context.Context) ([]Mark, error) {
	var marks []Mark
	err := s.query(ctx, "open_marks", nil, func(row scanner) error {
		var m Mark
		var ageMS int64
		err := row.Scan(&m.batch, &m.writer, (*uint8)(&m.state), &m.minutes, &m.events, &m.rebuild, &ageMS)
		m.age = time.Duration(ageMS) * time.Millisecond
		marks = append(marks, m)
		return err
	})
	return marks, err
}

// silences gives the age of each writer's newest mark.
func silences(marks []Mark) map[uint64]time.Duration {
	ages := map[uint64]time.Duration{}
	for _, m := range marks {
		if age, seen := ages[m.writer]; !seen || m.age < age {
			ages[m.writer] = m.age
		}
	}
	return ages
}

// next gives the state that a mark reaches once it has been derived, and whether it is due.
func (m Mark) next(writer uint64, silence time.Duration, eager bool) (markState, bool) {
	switch m.state {
	case intended:
		return swept, eager || m.age >= adoptAfter
	case swept:
		return abandoned, m.age >= lease
	}
	return done, eager || m.rebuild || m.writer == writer || silence >= adoptAfter || m.age >= adoptAtLatest
}

// Backlog describes the writes that do not show in every trend yet.
type Backlog struct {
	// Writes and Events leave out rebuilds.
	Writes, Events uint64
	// First and Last place the oldest and newest of those writes in an order that grows with time.
	First, Last int64
	Age         time.Duration
	// Rebuilding is the number of steps of a rebuild that remain.
	Rebuilding uint64
}

// Backlog reads the state of derivation.
func (s *Store) Backlog(ctx context.Context) (b Backlog, err error) {
	var ageMS int64
	err = s.queryRow(ctx, "backlog", nil, &b.Writes, &b.Events, &b.First, &b.Last, &ageMS, &b.Rebuilding)
	b.Age = time.Duration(ageMS) * time.Millisecond
	return b, err
}
