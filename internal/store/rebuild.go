package store

import (
	"context"
	"math"
	"time"
)

// The most that one step of a rebuild covers, unless a single minute holds more.
const stepEvents, stepMinutes = 100_000, 1440

// Rebuild marks every stored event from `from` up to `to` to be derived again. It gives the start of what it could
// mark, which leaves out frozen minutes, and the number of steps.
func (s *Store) Rebuild(ctx context.Context, from, to time.Time) (since time.Time, steps int, err error) {
	horizon, err := s.Horizon(ctx)
	if err != nil {
		return from, 0, err
	}
	since = time.UnixMilli(max(from.UnixMilli(), horizon.Frozen)).UTC().Truncate(time.Minute)
	steps, err = s.markAgain(ctx, Filter{From: since, To: to}, math.MaxUint64)
	return since, steps, err
}

// markAgain marks the minutes of a range that hold events of a batch or of any later one.
func (s *Store) markAgain(ctx context.Context, f Filter, oldestBatch uint64) (steps int, err error) {
	a := f.args()
	a["batch"] = oldestBatch
	var marks []Mark
	err = s.query(ctx, "stored_minutes", a, func(row scanner) error {
		var minute int64
		var events uint64
		if err := row.Scan(&minute, &events); err != nil {
			return err
		}
		if n := len(marks); n == 0 || marks[n-1].events >= stepEvents || len(marks[n-1].minutes) >= stepMinutes {
			marks = append(marks, s.newMark(nil, 0).in(marked))
		}
		m := &marks[len(marks)-1]
		m.minutes, m.events, m.rebuild = append(m.minutes, minute), m.events+events, true
		return nil
	})
	if err != nil {
		return 0, err
	}
	defer s.signal()
	return len(marks), s.putMarks(ctx, marks...)
}
