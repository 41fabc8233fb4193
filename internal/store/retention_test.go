package store_test

import (
	"testing"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

const day = config.Day

func TestExpiryKeepsTrendsAndLetsLateRefundsSettle(t *testing.T) {
	now := start
	f := open(t, store.Options{Retention: store.DefaultRetention(), Now: func() time.Time { return now }})
	f.settle(request("bad", 0, 500, charged(2)), request("first", 0, 200, key("k"), charged(3)), request("again", time.Hour, 200, key("k"), charged(3)))
	const counts = "(ok):requests=2 http_500:errors=1 http_500:requests=1"

	now = start.Add(70 * day)
	check(t, f.Expire(t.Context()))
	f.wantScalar("SELECT count() FROM events", "0")
	f.wantScalar("SELECT count() FROM refs WHERE lane != 'posting'", "0")
	f.settle(entry(event.Refund, "bad", 70*day, 2), entry(event.Refund, "first", 70*day, 1))
	f.wantFindings("again double_charge owes 3 of:first/1; bad charged_on_error owes 0")
	f.want(store.CreditTrend, "(duplicate):outstanding=3 (duplicate):debited=3 (duplicate):owed=3 (ok):refunded=1 (ok):debited=3 (ok):refunds=1 "+
		"http_500:refunded=2 http_500:debited=2 http_500:owed=2 http_500:refunds=1")

	// Neither a rebuild, a longer retention nor a stray write may recount a minute from events that are gone.
	longer := open(t, store.Options{DSN: f.DSN, Now: f.Now})
	if oldest := longer.Oldest(); oldest.Before(start.Add(39 * day)) {
		t.Errorf("a longer retention takes in events from %s", oldest)
	}
	_, _, err := longer.Rebuild(t.Context(), time.Unix(0, 0), now.Add(day))
	check(t, err)
	longer.settle(request("stray", 0, 200))
	f.want(store.ErrorTrend, counts)

	now = start.Add(520 * day)
	check(t, f.Expire(t.Context()))
	f.wantScalar("SELECT count() FROM system.parts WHERE database = currentDatabase() AND active AND table IN ('events', 'refs', 'ledger', 'postings', 'cells', 'retries')", "0")
}

func TestAMinuteFreezesBeforeWhatItDependsOnExpires(t *testing.T) {
	now := start
	f := open(t, store.Options{Retention: store.DefaultRetention(), Now: func() time.Time { return now }})
	f.settle(request("first", 0, 200, key("k"), charged(3)))
	now = start.Add(30*day + 15*time.Hour)
	check(t, f.Expire(t.Context()))
	if found, _, err := f.Requests(t.Context(), store.Search{Filter: store.Filter{To: now}}, store.Page{Limit: 1}); err != nil || len(found) > 0 {
		t.Errorf("an expired request is shown: %v, %v", found, err)
	}
	f.settle(request("again", 16*time.Hour, 200, key("k"), charged(3)))
	f.wantFindings("again double_charge owes 3 of:first/0")
}

func TestDaysThatHeldNothingOpenAgainUnderALongerRetention(t *testing.T) {
	f := open(t, store.Options{Retention: store.DefaultRetention(), Now: func() time.Time { return start.Add(50 * day) }})
	check(t, f.Expire(t.Context()))
	if oldest := open(t, store.Options{DSN: f.DSN, Now: f.Now}).Oldest(); oldest.After(start) {
		t.Errorf("events are taken in only from %s", oldest)
	}
}

func TestExpiryWaitsForDerivation(t *testing.T) {
	f := open(t, store.Options{Retention: store.DefaultRetention(), Now: func() time.Time { return start.Add(50 * day) }})
	f.write(request("r1", 0, 500))
	check(t, f.Expire(t.Context()))
	f.settle()
	f.want(store.ErrorTrend, "http_500:errors=1 http_500:requests=1")
}
