package alert

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

const (
	loadTimeout, evidenceTimeout = time.Minute, 5 * time.Second
	// longestCatchUp bounds how much of a gap in evaluation is gone through minute by minute.
	longestCatchUp = 24 * time.Hour
	// failuresToReport keeps a query that was cut by an outage from counting as a fault of its rule.
	failuresToReport = 3
	// intakeEvery is how often rejects and losses are counted.
	intakeEvery = 30 * time.Second
)

// evaluation runs the rules that read the trends.
type evaluation struct {
	*Service
	runs []*run
	// slots bounds the rules that query at once.
	slots        chan struct{}
	silencesRead time.Time
}

// run is one rule's. Its other fields belong to whoever set busy.
type run struct {
	*rule.Rule
	busy atomic.Bool
	// table is kept while the trends have this stamp, so that an idle server reads nothing again.
	table    *rule.Table
	stamp    uint64
	counted  time.Time
	failures int
}

func (s *Service) newEvaluation() *evaluation {
	e := &evaluation{Service: s, slots: make(chan struct{}, 3)}
	for _, r := range s.rules {
		e.runs = append(e.runs, &run{Rule: r})
	}
	return e
}

// round starts every rule that is not still at work, so that a slow one delays no other.
func (e *evaluation) round(ctx context.Context, parts *sync.WaitGroup) {
	snapshot := e.o.Progress()
	down := e.watch.observe(snapshot, e.o.Now())
	if snapshot.StoreErr != nil || !e.restore(ctx) {
		return
	}
	if !e.board.Quiet() || e.o.Now().Sub(e.silencesRead) > time.Minute {
		e.silencesRead = e.o.Now()
		e.readSilences(ctx)
	}
	if down {
		return
	}
	bounded, cancel := context.WithTimeout(ctx, storeTimeout)
	stamp, _ := e.o.Store.TrendStamp(bounded) // without one the rules read afresh, and report what is wrong
	cancel()
	for _, r := range e.runs {
		if r.busy.CompareAndSwap(false, true) {
			parts.Go(func() {
				defer r.busy.Store(false)
				e.slots <- struct{}{}
				defer func() { <-e.slots }()
				if r.Kind == rule.Pipeline {
					e.report(ctx, r, e.countIntake(ctx, r))
				} else {
					e.report(ctx, r, e.advance(ctx, r, snapshot.Watermark, stamp))
				}
			})
		}
	}
}

func (e *evaluation) report(ctx context.Context, r *run, err error) {
	if ctx.Err() != nil {
		return
	}
	if err == nil {
		r.failures = 0
		e.watch.setOutcome(r.Name, nil)
		return
	}
	e.metrics.countFailure(r.Name)
	e.board.Fail(r.Name, err.Error())
	if r.failures++; r.failures == failuresToReport {
		e.warn(ctx, "alert rule not evaluated", err, "rule", r.Name)
		e.watch.setOutcome(r.Name, err)
	}
}

func (e *evaluation) countIntake(ctx context.Context, r *run) error {
	now := e.o.Now()
	if now.Sub(r.counted) < min(intakeEvery, 2*e.o.Config.interval()) {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, loadTimeout)
	defer cancel()
	intake, err := e.o.Store.RecentIntake(ctx, now.Add(-r.Window.Std()), now.Add(-rule.LossWindow))
	if err == nil {
		r.counted = now
		e.watch.setIntake(r.Name, intake)
	}
	return err
}

// advance brings a rule up to the watermark. While that stands still, so do the rule's alerts.
func (e *evaluation) advance(ctx context.Context, r *run, watermark time.Time, stamp uint64) error {
	last := e.board.Mark(r.Name).At
	if watermark = watermark.Truncate(time.Millisecond); !watermark.After(last) {
		return nil
	}
	watchedFrom, holdUntil := e.watch.times()
	var dropped int
	defer e.finish(ctx, r.Rule)
	for moments := range stretches(r.Rule, momentsAfter(last, watermark)) {
		first, end := moments[0], moments[len(moments)-1]
		if r.table == nil || stamp == 0 || stamp != r.stamp || !end.Before(r.table.Until) {
			loading, cancel := context.WithTimeout(ctx, loadTimeout)
			table, err := r.Load(loading, e.o.Store, first, end)
			if cancel(); err != nil {
				return err
			}
			r.table, r.stamp = table, stamp
		}
		for _, at := range moments {
			change := e.board.Step(r.Rule, at, r.table.Judge(at, watchedFrom), at.Before(holdUntil))
			e.logChange(r.Rule, change)
			dropped = change.Dropped
		}
	}
	if dropped > 0 {
		return fmt.Errorf("it holds for more than %d series at once, and %d have no alert: raise its threshold or shorten its `by`", board.MostAlerts, dropped)
	}
	return nil
}

// momentsAfter gives the moments at which to judge: the watermark, and each minute that it jumped over.
func momentsAfter(last, watermark time.Time) (moments []time.Time) {
	if !last.IsZero() {
		if oldest := watermark.Add(-longestCatchUp); last.Before(oldest) {
			last = oldest
		}
		moments = minutesIn(last, watermark.Add(-time.Minute))
	}
	return append(moments, watermark)
}

// minutesIn gives the whole minutes after from, up to and including to.
func minutesIn(from, to time.Time) (moments []time.Time) {
	for at := from.Truncate(time.Minute).Add(time.Minute); !at.After(to); at = at.Add(time.Minute) {
		moments = append(moments, at)
	}
	return moments
}

// stretches cuts moments into as many as are read at a time.
func stretches(r *rule.Rule, moments []time.Time) iter.Seq[[]time.Time] {
	return slices.Chunk(moments, map[string]int{"code": 24 * 60, "route": 6 * 60, "customer": 60}[r.Scope().Detail()])
}

// finish gathers evidence for what has fired, and lets it be sent. A page is never lost for want of evidence.
func (e *evaluation) finish(ctx context.Context, r *rule.Rule) {
	if keys, span := e.board.Wanting(r); len(keys) > 0 {
		e.readSilences(ctx)
		scope := r.Scope()
		scope.From, scope.To = span.From, span.To
		bounded, cancel := context.WithTimeout(ctx, evidenceTimeout)
		found, err := e.o.Store.AlertEvidence(bounded, scope, keys, span.Latest)
		if cancel(); err != nil {
			e.warn(ctx, "alert evidence not read", err, "rule", r.Name)
		}
		e.board.Supply(r, found)
	}
	e.announce()
}

// readSilences picks up those made through another process.
func (s *Service) readSilences(ctx context.Context) {
	silences, err := s.silences(ctx)
	if err != nil {
		s.warn(ctx, "silences not read", err)
	}
	s.board.AddSilences(silences...)
}

func (s *Service) silences(ctx context.Context) ([]board.Silence, error) {
	records, err := s.records(ctx, board.SilenceSearch())
	if err != nil {
		return nil, err
	}
	return board.Decode[board.Silence](records)
}
