package alert

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/testkit"
)

const second, minute, hour = time.Second, time.Minute, time.Hour

func customer(name string) func(*event.Event) { return func(e *event.Event) { e.Customer = name } }
func code(name string) func(*event.Event)     { return func(e *event.Event) { e.Code = name } }

func TestErrorRatio(t *testing.T) {
	f := newFixture(t, `
apis: {legacy: {traffic: errors_only}, counted: {traffic: errors_only}}
alerts:
  rules:
    - {name: high, kind: error_ratio, by: [api, code], window: 5m, above: 0.05, min_errors: 10, for: 0s, severity: page, ignore_codes: [http_404]}
    - {name: slow, kind: error_ratio, by: [route, client], match: {api: a, status: 503}, above: 0.05, for: 2m, keep_firing_for: 3m}
    - {name: count, kind: error_count, errors_only: true, above: 20}`)
	f.add(second, "a", 140, 200)
	f.add(second, "a", 20, 503, customer("it's \\ <b>"))
	f.add(2*second, "a", 10, 503)
	f.add(second, "a", 10, 429) // exactly 5%
	f.add(second, "a", 20, 404)
	f.add(second, "tiny", 1, 200)
	f.add(second, "tiny", 3, 500)
	for _, api := range []string{"legacy", "counted", "unheard"} {
		f.add(second, api, 50, 500)
	}
	f.traffic(second, "counted", 100)
	others := []string{"firing page count legacy", "firing page count unheard", "firing page high a http_503", "firing page high counted http_500"}
	f.want(5*second, append(others, "pending page slow a /r sdk")...)

	for _, a := range f.board.Active() {
		got := fmt.Sprintf("%s | %v %v %v %d %d", a.Summary, a.TopCodes, a.TopRoutes, a.TopCustomers, a.Customers, len(a.RequestIDs))
		const want = `api a, code http_503: 15% of requests failed over 5m (30 of 200), above 5% | [{http_503 30}] [{/r 30}] [{it's \ <b> 20} {acme 10}] 2 3`
		if name(a) == "page high a http_503" && got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
	f.want(2*minute+5*second, append(others, "firing page slow a /r sdk")...)
	f.want(6*minute-second, append(others, "firing page slow a /r sdk")...)
	f.want(6*minute, "firing page slow a /r sdk")
	f.want(9 * minute)
}

func TestTheWorkbookCase(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: slo, kind: burn_rate, objective: 99.9, tiers: [{factor: 14.4, long: 1h, short: 5m}]}, {name: all, kind: burn_rate, objective: 0.999}]}`)
	const began, ended = 6 * hour, 6*hour + 20*minute
	for at := time.Duration(0); at < 13*hour; at += minute {
		failures := 0
		if at >= began && at < ended {
			failures = 15
		}
		f.traffic(at, "a", uint64(100-failures))
		f.add(at, "a", failures, 500)
	}
	f.traffic(hour+second, "b", 100)
	f.add(hour+second, "b", 100, 429) // not the server's fault
	f.settle()
	f.set(13*hour, progress.Snapshot{})
	report, err := f.Backtest(t.Context(), Backtest{From: "now-13h"})
	testkit.Check(t, err)
	var got []string
	for _, r := range report.Rules {
		for _, a := range r.Alerts {
			got = append(got, fmt.Sprint(name(a), " +", a.FiredAt.Sub(start.Add(began)), " +", a.ResolvedAt.Sub(start.Add(ended)), a.Note))
		}
	}
	want := "page slo a +6m0s +5m0s\n" +
		"ticket all a +3m0s +-14m0sA page has taken its place.\npage all a +6m0s +29m0s\nticket all a +49m0s +5h58m0s"
	if strings.Join(got, "\n") != want {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), want)
	}
}

func TestAQuietAPIThatStaysDownGetsATicket(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: slo, kind: burn_rate, objective: 0.99}, {name: ratio, kind: error_ratio, above: 0.5}]}`)
	f.add(0, "quiet", 1, 200)
	f.add(0, "burst", 1, 200)
	f.add(minute, "burst", 3, 500)
	f.add(20*minute, "quiet", 1, 503)
	f.add(40*minute, "quiet", 1, 503)
	f.want(50 * minute)
	f.add(60*minute, "quiet", 1, 503)
	f.want(61*minute, "firing ticket ratio quiet", "firing ticket slo quiet")
	f.want(20*hour, "firing ticket ratio quiet", "firing ticket slo quiet")
	f.add(20*hour+second, "quiet", 1, 200)
	f.want(20*hour + 2*second)
}

func TestNewCode(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: new, kind: new_code}]}`)
	f.add(0, "old", 1, 500, code("known"))
	f.add(time.Hour, "old", 1, 500, code("imported"))
	f.add(48*hour+50*minute, "young", 1, 500, code("first"))
	f.want(48*hour + 51*minute)
	f.add(49*hour+10*minute, "young", 1, 500, code("second"))
	f.add(49*hour+10*minute, "old", 1, 500, code("known"))
	f.add(49*hour+10*minute, "old", 1, 200, func(e *event.Event) { e.Failed, e.Code = true, "novel" })
	f.want(49*hour+11*minute, "firing ticket new old novel")
	f.want(50*hour+10*minute, "firing ticket new old novel")
	f.want(50*hour + 11*minute)
	f.want(52 * hour)
}

func TestRetryStorm(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: storm, kind: retry_storm, by: [customer], min_errors: 20}]}`)
	for i := range 40 {
		at := time.Duration(i) * second
		f.add(at, "a", 1, 429, customer("hammer"), func(e *event.Event) { e.IdempotencyKey = "k" })
		f.add(at, "a", 1, 429, customer("patient"))
		f.add(at, "a", 1, 200)
	}
	f.want(45*second, "firing ticket storm hammer")
	if a := f.board.Active()[0]; a.Value != 39.0/40 || len(a.RequestIDs) != 3 || fmt.Sprint(a.TopCodes) != "[{http_429 39}]" {
		t.Errorf("got %+v", a)
	}
}

func TestOutstandingCredits(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: owed, kind: outstanding_credits, older_than: 1h, above: 0.3}]}`)
	charge := func(id string, tenths credit.Amount) func(*event.Event) {
		return func(e *event.Event) { e.RequestID, e.Credits = id, tenths*credit.One/10 }
	}
	f.add(0, "a", 1, 200, charge("fair", 90))
	f.add(0, "a", 1, 500, charge("one", 1))
	f.add(0, "a", 1, 500, charge("two", 2))
	f.add(30*minute, "a", 1, 500, charge("three", 25))
	f.want(90 * minute)
	f.want(91*minute, "firing ticket owed a")
	if a := f.board.Active()[0]; a.Value != 2.8 || len(a.RequestIDs) != 3 || fmt.Sprint(a.TopCustomers) != "[{acme 2.8}]" {
		t.Errorf("got %+v", a)
	}
	f.want(9*24*hour, "firing ticket owed a")
	f.batch.Add(&event.Event{Kind: event.Refund, Time: start.Add(9 * 24 * hour).UnixMilli(), API: "a", RequestID: "three", Status: event.Absent, Credits: 25 * credit.One / 10})
	f.want(9*24*hour + second)
}

func TestNoData(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: busy, kind: no_data, min_requests: 100}, {name: named, kind: no_data, match: {api: [quiet, never]}, window: 2h}]}`)
	f.traffic(0, "busy", 100)
	f.add(0, "quiet", 5, 200)
	f.want(minute)
	f.want(11*minute, "firing ticket busy busy")
	f.want(3*hour, "firing ticket busy busy", "firing ticket named never", "firing ticket named quiet")
	f.add(3*hour, "busy", 1, 500)
	f.want(3*hour+second, "firing ticket named never", "firing ticket named quiet")
}

func TestAnIdleServerReadsNoTrends(t *testing.T) {
	f := newFixture(t, "")
	f.add(0, "a", 10, 200)
	f.want(2 * minute)
	tables := func() (all []any) {
		for _, r := range f.e.runs {
			all = append(all, fmt.Sprintf("%p", r.table))
		}
		return all
	}
	f.want(32 * minute)
	before := fmt.Sprint(tables())
	if f.want(40 * minute); fmt.Sprint(tables()) != before {
		t.Error("the trends were read again, though nothing had changed")
	}
	f.add(40*minute, "a", 100, 500)
	f.want(40*minute+second, "firing page server-errors a")
}

func TestAPauseInAQuietOutageDoesNotPageAgain(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: slo, kind: burn_rate, objective: 0.99}]}`)
	f.add(0, "quiet", 1, 200)
	f.add(minute, "quiet", 10, 503)
	f.want(2*minute, "firing page slo quiet")
	f.want(2*hour, "firing page slo quiet")
	f.add(2*hour, "quiet", 1, 200)
	f.want(2*hour+second, "firing ticket slo quiet")
}
