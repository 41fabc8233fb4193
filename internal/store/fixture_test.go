package store_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/collector/derive"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var start = time.Date(2026, 12, 1, 10, 0, 0, 1e6, time.UTC)

type fixture struct {
	*store.Store
	t   *testing.T
	job *derive.Job
}

func open(t *testing.T, o store.Options) fixture {
	t.Helper()
	if o.DSN == "" {
		o.DSN = testkit.ClickHouse(t)
	}
	if o.Retention == (store.Retention{}) {
		o.Retention = store.Retention{Events: config.Forever, Trends: config.Forever}
	}
	s, err := store.Open(t.Context(), o)
	check(t, err)
	t.Cleanup(func() { s.Close() })
	job, err := derive.New(s, nil)
	check(t, err)
	return fixture{s, t, job}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type option func(*event.Event)

func key(k string) option       { return func(e *event.Event) { e.IdempotencyKey = k } }
func charged(n int) option      { return func(e *event.Event) { e.Credits = credit.Amount(n) * credit.One } }
func of(customer string) option { return func(e *event.Event) { e.Customer = customer } }
func untimed(e *event.Event)    { e.Untimed = true }

func request(id string, at time.Duration, status int16, options ...option) event.Event {
	e := event.Event{
		Time: start.Add(at).UnixMilli(), API: "a", RequestID: id, Customer: "acme", Method: "POST", Route: "/r",
		Status: status, RetryAfterMS: event.Absent,
	}
	if status >= 400 {
		e.Failed, e.Code = true, fmt.Sprint("http_", status)
	}
	for _, o := range options {
		o(&e)
	}
	return e
}

func entry(kind event.Kind, id string, at time.Duration, credits int) event.Event {
	return event.Event{Kind: kind, Time: start.Add(at).UnixMilli(), API: "a", RequestID: id, Status: event.Absent, Credits: credit.Amount(credits) * credit.One}
}

func batch(events ...event.Event) *store.Batch {
	b := store.NewBatch()
	for i := range events {
		b.Add(&events[i])
	}
	return b
}

func (f fixture) write(events ...event.Event) {
	f.t.Helper()
	check(f.t, f.Write(f.t.Context(), batch(events...)))
}

func (f fixture) settle(events ...event.Event) {
	f.t.Helper()
	f.write(events...)
	check(f.t, f.job.Drain(f.t.Context()))
}

// totals gives a trend as "code:measure=value ...", leaving out zeros.
func (f fixture) totals(trend store.Trend, step time.Duration, filter store.Filter) string {
	f.t.Helper()
	filter.From, filter.To = start.AddDate(0, -1, 0), start.AddDate(1, 0, 0)
	sums := map[string]*store.Measures{}
	check(f.t, f.Trend(f.t.Context(), store.TrendQuery{Filter: filter, Trend: trend, Step: step, By: "code"}, func(c *store.TrendCell) error {
		if sums[c.Key] == nil {
			sums[c.Key] = &store.Measures{}
		}
		sums[c.Key].Add(&c.Measures)
		return nil
	}))
	var words []string
	for _, code := range slices.Sorted(maps.Keys(sums)) {
		for i, value := range sums[code].Values(trend.Columns()) {
			if !value.IsZero() {
				words = append(words, fmt.Sprintf("%s:%s=%s", code, trend.Columns()[i], value))
			}
		}
	}
	return strings.Join(words, " ")
}

// want holds every grain of a trend to the same totals.
func (f fixture) want(trend store.Trend, want string) {
	f.t.Helper()
	for _, step := range []time.Duration{time.Minute, time.Hour} {
		for _, filter := range []store.Filter{{}, {Routes: []string{"/r", ""}}, {Customers: []string{"acme", ""}}} {
			if got := f.totals(trend, step, filter); got != want {
				f.t.Fatalf("%s by %s with %+v\n got %s\nwant %s", trend, step, filter, got, want)
			}
		}
	}
}

func (f fixture) wantFindings(want string) {
	f.t.Helper()
	var got []string
	check(f.t, f.EachFinding(f.t.Context(), store.FindingSearch{Filter: store.Filter{To: start.AddDate(1, 0, 0)}}, func(x store.Finding) error {
		got = append(got, strings.TrimSuffix(fmt.Sprintf("%s %s owes %s of:%s/%s", x.RequestID, x.Kind, x.Outstanding, x.Original, x.OriginalRefunded), " of:/0"))
		return nil
	}))
	if slices.Sort(got); strings.Join(got, "; ") != want {
		f.t.Fatalf("findings\n got %s\nwant %s", strings.Join(got, "; "), want)
	}
}

func (f fixture) wantScalar(sql, want string) {
	f.t.Helper()
	got, err := f.Scalar(f.t.Context(), sql)
	if check(f.t, err); got != want {
		f.t.Fatalf("%s\n got %s\nwant %s", sql, got, want)
	}
}
