package alert

import (
	"maps"
	"sync"
	"time"

	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// resendGrace is how long senders get, after an outage, to deliver what they had buffered. The watermark cannot
// know of those events, so until then their absence resolves nothing.
const resendGrace = time.Minute

// watch is what is known about the pipeline's outages and intake. It is safe for concurrent use.
type watch struct {
	mu sync.Mutex
	// from is when errledger started or the last outage was seen, and holdUntil when the grace after that ends.
	from, holdUntil time.Time
	// intake is by the name of a pipeline rule, and failing by the name of any other.
	intake  map[string]*store.Intake
	failing map[string]string
}

func (w *watch) begin(now time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.from, w.intake = now, map[string]*store.Intake{}
}

// resume treats the time since the rules last ran as an outage, if it was more than a quick restart.
func (w *watch) resume(evaluated time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !evaluated.IsZero() && w.from.Sub(evaluated) > resendGrace {
		w.holdUntil = w.from.Add(resendGrace)
	}
}

// observe reports whether the snapshot shows an outage.
func (w *watch) observe(s progress.Snapshot, now time.Time) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	down := s.KafkaErr != nil || s.StoreErr != nil
	if down {
		w.from, w.holdUntil = now, now.Add(resendGrace)
	}
	return down
}

func (w *watch) times() (from, holdUntil time.Time) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.from, w.holdUntil
}

func (w *watch) setIntake(name string, intake store.Intake) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.intake[name] = &intake
}

func (w *watch) setOutcome(name string, err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.failing == nil {
		w.failing = map[string]string{}
	}
	if delete(w.failing, name); err != nil {
		w.failing[name] = err.Error()
	}
}

func (w *watch) health(name string, s progress.Snapshot) rule.Health {
	w.mu.Lock()
	defer w.mu.Unlock()
	return rule.Health{Snapshot: s, WatchedFrom: w.from, Intake: w.intake[name], Failing: maps.Clone(w.failing)}
}

// judgePipeline reads nothing from ClickHouse, so that it can tell of its outage.
func (s *Service) judgePipeline() {
	snapshot, now := s.o.Progress(), s.o.Now()
	s.watch.observe(snapshot, now)
	for _, r := range s.rules {
		if r.Kind == rule.Pipeline && !snapshot.Checked.IsZero() {
			s.logChange(r, s.board.Step(r, now, r.JudgePipeline(s.watch.health(r.Name, snapshot), now), false))
		}
	}
	s.announce()
}
