package store

import (
	"context"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store/block"
)

// The most that one run takes on, which bounds its memory. A single mark may be larger.
const runEvents, runMinutes = 1_100_000, 3000

// bulkEvents is the size from which a run is made for throughput, and not for a quick answer.
const bulkEvents = 150_000

// gatherFor is the longest that the writes of a backlog wait for a run to fill. A run also reads the events
// around its own, so a few long ones cost half of what many short ones do.
const gatherFor = 15 * time.Second

// Run is one pass of derivation over some marks: verdicts on what is new, then the minutes that changed, then
// their hours. A run may die at any point or overlap others, since its marks stay open until Finish and every
// row that it writes is versioned.
//
// Its methods for retries and for credits may be called at the same time.
type Run struct {
	store   *Store
	horizon Horizon
	marks   []Mark
	// Events is how many events the marks stand for, and More whether further marks were due.
	Events uint64
	More   bool

	batches []uint64
	minutes minuteSet
	rebuild bool
	// oldestOpen is the number of the oldest batch that had not been derived when the run began.
	oldestOpen uint64
	version    uint64

	mu                       sync.Mutex
	counts, retries, credits minuteSet
}

type minuteSet map[int64]struct{}

func (m minuteSet) add(ms int64) { m[minuteOf(ms)] = struct{}{} }

func (m minuteSet) sorted() []int64 { return slices.Sorted(maps.Keys(m)) }

// BeginRun takes up the marks that are due, and gives nil if there are none. An eager run does not leave
// recent writes to the processes that made them.
func (s *Store) BeginRun(ctx context.Context, eager bool) (*Run, error) {
	open, err := s.openMarks(ctx)
	if err != nil {
		return nil, err
	}
	r := &Run{store: s, minutes: minuteSet{}, retries: minuteSet{}, credits: minuteSet{}}
	silence := silences(open)
	for _, m := range open {
		r.oldestOpen = max(r.oldestOpen, m.batch)
		next, due := m.next(s.writer, silence[m.writer], eager)
		if !due {
			continue
		}
		if len(r.marks) > 0 && (m.rebuild != r.rebuild || r.Events+m.events > runEvents || len(r.minutes) >= runMinutes) {
			r.More = true
			break
		}
		r.marks, r.batches = append(r.marks, m.in(next)), append(r.batches, m.batch)
		r.Events, r.rebuild = r.Events+m.events, m.rebuild
		for _, minute := range m.minutes {
			r.minutes[minute] = struct{}{}
		}
	}
	if len(r.marks) == 0 {
		return nil, nil
	}
	if !eager && !r.More && r.marks[0].age < gatherFor && time.Now().UnixMilli() < s.expectUntil.Load() {
		return nil, nil
	}
	r.counts = maps.Clone(r.minutes)
	if r.horizon, err = s.Horizon(ctx); err != nil {
		return nil, err
	}
	r.version, err = s.tick(ctx)
	return r, err
}

// Bulk reports whether the run is a long one.
func (r *Run) Bulk() bool { return r.Events > bulkEvents }

// tick gives the version for rows computed from what is read next. Any run that missed something written before
// this call read the counter before it was raised here, so its rows have a lower version and lose.
func (s *Store) tick(ctx context.Context) (version uint64, err error) {
	if err := s.exec(ctx, "clock_raise", nil); err != nil {
		return 0, err
	}
	err = s.queryRow(ctx, "clock_read", nil, &version)
	return version, err
}

// fresh gives the arguments of the "fresh" fragment, which selects the run's events, with a time range that
// reaches marginMS past them on both sides.
func (r *Run) fresh(marginMS int64) args {
	minutes := r.minutes.sorted()
	return args{
		"batches": r.batches, "rebuild": r.rebuild, "minutes": block.Of("Int64", minutes),
		"first": minutes[0] * 1000, "last": minutes[len(minutes)-1]*1000 + 59_999, "margin": marginMS,
		// Many events with no gap between their minutes: reading all that is near them is cheaper than probing.
		"bulk": r.Bulk() && minutes[len(minutes)-1]-minutes[0] < 2*60*int64(len(minutes)),
	}
}

// changed notes that a verdict on a request was written. A request of a write that is still open is counted now
// too, so that no minute shows a verdict without its request.
func (r *Run) changed(part minuteSet, request *audit.Request) {
	part.add(request.Time)
	if request.Pinned == nil && request.Batch <= r.oldestOpen {
		r.counts.add(request.Time)
	}
}

// PutRetries stores what came of each failure.
func (r *Run) PutRetries(ctx context.Context, failures []*audit.Attempt) error {
	var rows retryRows
	var none audit.Attempt
	r.mu.Lock()
	for _, failure := range failures {
		retry := failure.RetriedBy
		if retry == nil {
			retry = &none
		}
		rows.add(failure, retry)
		r.changed(r.retries, failure.Request)
	}
	r.mu.Unlock()
	return r.store.insert(ctx, "retries", rows.block(), "version", r.version)
}

// PutAccounts stores where the credits of each account count.
func (r *Run) PutAccounts(ctx context.Context, accounts []*audit.Account) error {
	var rows postingRows
	var refs refRows
	r.mu.Lock()
	for _, a := range accounts {
		kinds := make([]string, len(a.Findings))
		for i, finding := range a.Findings {
			kinds[i] = string(finding)
		}
		findings := strings.Join(kinds, " ")

		request := a.Request
		var bearer *audit.Entry // the entry that carries the findings, where no request can
		if request == nil {
			request = &audit.Request{API: a.Entries[0].API, RequestID: a.Entries[0].RequestID, Status: event.Absent}
			bearer = a.FirstRefund()
		} else {
			rows.add(posting{request.ID, request.Time, event.Request, request.Credits, findings}, request, a)
			refs.add(postingLane, refOf(request.RequestID, 0), request.Time, 0)
			if a.Original != "" {
				refs.add(postingLane, refOf(a.Original, 0), request.Time, 0)
			}
			r.changed(r.credits, request)
		}
		for i := range a.Entries {
			e := &a.Entries[i]
			p := posting{id: e.ID, time: e.Time, kind: e.Kind, credits: e.Credits}
			if e == bearer {
				p.findings = findings
			}
			rows.add(p, request, a)
			r.credits.add(e.Time)
		}
	}
	r.mu.Unlock()
	if err := r.store.insert(ctx, "refs", refs.block(), "", 0); err != nil {
		return err
	}
	return r.store.insert(ctx, "postings", rows.block(), "version", r.version)
}

// Finish recomputes the minutes and hours that the run has changed, and closes its marks.
func (r *Run) Finish(ctx context.Context) error {
	// What a minute was counted from is gone once its events have expired.
	expired := func(minute int64, _ struct{}) bool { return minute*1000 < r.horizon.Dropped }
	maps.DeleteFunc(r.counts, expired)
	maps.DeleteFunc(r.retries, expired)
	if err := r.store.recompute(ctx, r.counts.sorted(), r.retries.sorted(), r.credits.sorted()); err != nil {
		return err
	}
	return r.store.putMarks(ctx, r.marks...)
}

// recompute writes the cells of some minutes of each part, all in one insert, and then those of their hours.
func (s *Store) recompute(ctx context.Context, counts, retries, credits []int64) error {
	if len(counts)+len(retries)+len(credits) == 0 {
		return nil
	}
	for _, level := range []struct {
		statement string
		seconds   int64
	}{{"cells_minutes", 60}, {"cells_hours", 3600}} {
		version, err := s.tick(ctx)
		if err != nil {
			return err
		}
		a := args{"version": version}
		for part, minutes := range map[string][]int64{"counts": counts, "retries": retries, "credits": credits} {
			starts := make([]int64, len(minutes))
			for i, minute := range minutes {
				starts[i] = minute - minute%level.seconds
			}
			if len(starts) > 0 {
				a["changed_"+part] = block.Of("Int64", slices.Compact(starts))
			}
		}
		if err := s.exec(ctx, level.statement, a); err != nil {
			return err
		}
	}
	return nil
}
