package store_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

func TestCopiesChangeNothing(t *testing.T) {
	f := open(t, store.Options{})
	events := []event.Event{request("r1", 0, 500, key("k"), charged(2)), request("r2", time.Second, 200, key("k"), charged(2)), entry(event.Refund, "r1", time.Hour, 1)}
	f.settle(append(events, events...)...)
	f.settle(events...)
	f.settle(request("r1", 0, 500, charged(2), of("someone else")))
	f.want(store.ErrorTrend, "(ok):requests=1 http_500:errors=1 http_500:requests=1")
	f.want(store.RetryTrend, "http_500:retries=1 http_500:errors=1 http_500:recovered=1 http_500:wait_ms=1000")
	f.want(store.CreditTrend, "(ok):debited=2 http_500:refunded=1 http_500:outstanding=1 http_500:debited=2 http_500:owed=2 http_500:refunds=1")
	f.wantFindings("r1 charged_on_error owes 1")
}

func TestAResendWithNoTimeIsNotNew(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(request("r1", 0, 500), request("r1", time.Minute, 500, untimed), request("r2", 0, 500, untimed), request("r2", time.Second, 500, untimed))
	f.settle(request("r2", time.Hour, 500, untimed), request("r2", time.Hour, 200, untimed))
	f.want(store.ErrorTrend, "(ok):requests=1 http_500:errors=2 http_500:requests=2")
}

func TestALateRequestTakesItsLedgerEventsOutOfUnmatched(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(entry(event.Refund, "r1", 72*time.Hour, 1), entry(event.Debit, "r1", time.Hour, 3))
	f.want(store.CreditTrend, "(unmatched):refunded=1 (unmatched):debited=3 (unmatched):refunds=1")
	f.wantFindings("r1 unmatched_refund owes 0")
	f.settle(request("r1", 0, 500))
	f.want(store.CreditTrend, "http_500:refunded=1 http_500:outstanding=2 http_500:debited=3 http_500:owed=3 http_500:refunds=1")
	f.wantFindings("r1 charged_on_error owes 2")
	f.settle(request("r1", time.Minute, 200))
	f.want(store.CreditTrend, "(ok):refunded=1 (ok):debited=3 (ok):refunds=1")
	f.wantFindings("")
}

func TestALateDebitReachesLaterUsesOfItsKeyAndTheirRefunds(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(request("r1", 0, 200, key("k")), request("r2", 23*time.Hour, 200, key("k"), charged(3)), entry(event.Refund, "r2", 90*time.Hour, 1))
	f.want(store.CreditTrend, "(ok):refunded=1 (ok):debited=3 (ok):refunds=1")
	f.settle(entry(event.Debit, "r1", 100*time.Hour, 3))
	f.want(store.CreditTrend, "(duplicate):refunded=1 (duplicate):outstanding=2 (duplicate):debited=3 (duplicate):owed=3 (duplicate):refunds=1 (ok):debited=3")
	f.settle(entry(event.Refund, "r1", 101*time.Hour, 2))
	f.wantFindings("r2 double_charge owes 2 of:r1/2")
}

func TestTwoUsesOfAKeyInOneMillisecond(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(request("r1", 0, 200, key("k"), charged(1)), request("r2", 0, 200, key("k"), charged(1)))
	f.wantFindings("r2 double_charge owes 1 of:r1/0")
}

func TestALateRequestChangesVerdictsOnBothSides(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(request("r1", 0, 400, key("k")), request("r3", 20*time.Minute, 200, key("k")))
	f.want(store.RetryTrend, "http_400:errors=1")
	f.settle(request("r2", 10*time.Minute, 503, key("k")))
	f.want(store.RetryTrend, "http_400:retries=1 http_400:errors=1 http_400:wait_ms=600000 http_503:retries=1 http_503:errors=1 http_503:recovered=1 http_503:wait_ms=600000")
}

func TestAWriteThatDiedBeforeItsMarkIsSwept(t *testing.T) {
	f := open(t, store.Options{})
	markLate, err := f.WriteAndDie(t.Context(), batch(request("r1", 0, 500, charged(1))))
	check(t, err)
	if b, err := f.Backlog(t.Context()); err != nil || b.Writes != 1 {
		t.Fatalf("an unmarked write must keep the store unsettled: %+v, %v", b, err)
	}
	if run, err := f.BeginRun(t.Context(), false); err != nil || run != nil {
		t.Fatalf("a write that may be in flight was taken up: %v, %v", run, err)
	}
	f.settle()
	f.want(store.ErrorTrend, "http_500:errors=1 http_500:requests=1")
	f.wantFindings("r1 charged_on_error owes 1")
	f.wantScalar("SELECT count() FROM pending_writes", "0")

	// At the end of its lease it is swept once more, and a mark that comes even later still counts.
	check(t, f.Exec(t.Context(), "INSERT INTO marks SELECT * REPLACE (at - INTERVAL 11 MINUTE AS at) FROM marks FINAL"))
	f.settle()
	f.wantScalar("SELECT max(state) FROM marks", "2")
	check(t, markLate())
	f.wantScalar("SELECT count() FROM pending_writes", "1")
}

func TestARunThatDiedIsDoneAgain(t *testing.T) {
	f := open(t, store.Options{})
	f.write(request("r1", 0, 500, charged(1)))
	run, err := f.BeginRun(t.Context(), true)
	check(t, err)
	book, err := run.Book(t.Context())
	check(t, err)
	check(t, run.PutAccounts(t.Context(), audit.Settle(book.Requests, book.Entries, f.Policies)))
	f.want(store.CreditTrend, "")
	f.settle()
	f.want(store.CreditTrend, "http_500:outstanding=1 http_500:debited=1 http_500:owed=1")
}

func TestASlowRunCannotUndoANewerOne(t *testing.T) {
	f := open(t, store.Options{})
	f.write(request("r1", 0, 500, charged(1)))
	slow, err := f.BeginRun(t.Context(), true)
	check(t, err)
	stale, err := slow.Book(t.Context())
	check(t, err)

	f.settle(entry(event.Refund, "r1", time.Second, 1))
	// Pruning the marks must not lower the version.
	check(t, f.Exec(t.Context(), "TRUNCATE TABLE marks"))
	check(t, slow.PutAccounts(t.Context(), audit.Settle(stale.Requests, stale.Entries, f.Policies)))
	check(t, slow.Finish(t.Context()))
	f.want(store.CreditTrend, "http_500:refunded=1 http_500:debited=1 http_500:owed=1 http_500:refunds=1")
	f.settle(entry(event.Debit, "r1", 2*time.Second, 2))
	f.wantFindings("r1 charged_on_error owes 2")
}

func TestRacingWritersAndJobsAgreeAndReadersSeeNoMix(t *testing.T) {
	f := open(t, store.Options{})
	const n = 8
	var refunds []event.Event
	for i := range n {
		refunds = append(refunds, entry(event.Refund, fmt.Sprint("r", i), time.Second, 1))
	}
	f.settle(refunds...)
	var writers sync.WaitGroup
	for w := range 2 {
		other := open(t, store.Options{DSN: f.DSN})
		writers.Go(func() {
			for i := w; i < n; i += 2 {
				other.settle(request(fmt.Sprint("r", i), time.Duration(i)*time.Second, 500, key("k"), charged(1)))
			}
		})
	}
	finished := make(chan struct{})
	go func() { writers.Wait(); close(finished) }()
	for running := true; running; {
		select {
		case <-finished:
			running = false
		case <-time.After(20 * time.Millisecond):
		}
		for _, step := range []int{60, 3600} {
			f.wantScalar(fmt.Sprintf("SELECT sum(refunds) FROM credit_trend(since = '2026-12-01 00:00:00', until = '2026-12-02 00:00:00', step = %d, detail = 'code')", step), "8")
		}
	}
	f.want(store.CreditTrend, "http_500:refunded=8 http_500:debited=8 http_500:owed=8 http_500:refunds=8")
	f.want(store.RetryTrend, "http_500:retries=7 http_500:errors=8 http_500:wait_ms=7000")
}

func TestAStuckClientIsReadOnlyAroundWhatIsNew(t *testing.T) {
	f := open(t, store.Options{})
	const stuck = 100_000
	events := make([]event.Event, stuck)
	for i := range events {
		events[i] = request(fmt.Sprint("s", i), time.Duration(i)*5*time.Millisecond, 400, key("k"))
	}
	f.settle(events...)
	f.write(request("late", 250*time.Second+time.Millisecond, 200, key("k")))
	run, err := f.BeginRun(t.Context(), true)
	check(t, err)
	operations, err := run.Operations(t.Context())
	if check(t, err); len(operations) != 1 || len(operations[0].Requests) > 2100 {
		t.Fatalf("read %d operations, the first with %d requests", len(operations), len(operations[0].Requests))
	}
	f.settle()
	f.want(store.RetryTrend, "http_400:retries=99999 http_400:errors=100000 http_400:recovered=1 http_400:wait_ms=499991 http_400:not_retryable=99999")
}

func TestOfTwoCopiesInOneBatchTheFirstIsKept(t *testing.T) {
	f := open(t, store.Options{})
	f.settle(request("r1", 0, 500), request("r1", 0, 500, of("someone else")))
	f.want(store.ErrorTrend, "http_500:errors=1 http_500:requests=1")
	f.wantScalar("SELECT groupArray(customer) FROM events", "['acme']")
}

func (f fixture) wantDue(events uint64) {
	f.t.Helper()
	run, err := f.BeginRun(f.t.Context(), false)
	if check(f.t, err); run == nil {
		run = &store.Run{}
	}
	if run.Events != events {
		f.t.Fatalf("a run took up %d events, want %d", run.Events, events)
	}
}

// age makes the open marks older.
func (f fixture) age(seconds int) {
	f.t.Helper()
	check(f.t, f.Exec(f.t.Context(), fmt.Sprintf("INSERT INTO marks SELECT * REPLACE (at - INTERVAL %d SECOND AS at) FROM marks FINAL", seconds)))
}

func TestABacklogIsGatheredUntilItEndsOrHasWaitedLongEnough(t *testing.T) {
	f := open(t, store.Options{})
	writePart := func(id string) {
		part := batch(request(id, 0, 500))
		part.MoreFollows = true
		check(t, f.Write(t.Context(), part))
	}
	writePart("r1")
	f.wantDue(0)
	f.write(request("r2", 0, 500))
	f.wantDue(2)
	writePart("r3")
	f.wantDue(0)
	f.age(15)
	f.wantDue(3)
}

func TestWritesAreLeftToTheirProcessWhileItLives(t *testing.T) {
	f := open(t, store.Options{})
	other := open(t, store.Options{DSN: f.DSN})
	other.write(request("r1", 0, 500))
	f.wantDue(0)
	f.age(6)
	f.wantDue(1)
	other.write(request("r2", 0, 500))
	f.wantDue(0)
	f.age(60)
	other.write(request("r3", 0, 500))
	f.wantDue(2)
}
