package audit

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

func policies(t *testing.T) *policy.Set {
	var c policy.Config
	err := config.Parse([]byte(`apis: {metered: {policy: credit-metered}, oauth: {policy: oauth-gateway}, strict: {policy: strict-idempotency}}`), &c)
	if err != nil {
		t.Fatal(err)
	}
	set, err := policy.NewSet(c)
	if err != nil {
		t.Fatal(err)
	}
	return set
}

type change func(*Request)

func at(ms int64, status int16, changes ...change) *Request {
	r := &Request{Time: 1_000_001 + ms, RequestID: fmt.Sprint("r", ms), Method: "POST", Status: status, Failed: status >= 400, RetryAfterMS: event.Absent}
	for _, c := range changes {
		c(r)
	}
	return r
}

func lasting(ms uint32) change { return func(r *Request) { r.DurationMS = ms } }
func delay(ms int64) change    { return func(r *Request) { r.RetryAfterMS = ms } }
func id(id string) change      { return func(r *Request) { r.RequestID = id } }
func keyed(r *Request)         { r.IdempotencyKey = "k" }
func paid(r *Request)          { r.Credits = credit.One }
func replayed(r *Request)      { r.Replayed = true }

func TestJudge(t *testing.T) {
	// For each request: "-" if it is no retry, "=" for an observer, else its number and any violation.
	for name, c := range map[string]struct {
		api      string
		requests []*Request
		want     string
	}{
		"at the window":        {"metered", []*Request{at(0, 500), at(900_000, 200)}, "- 2"},
		"past the window":      {"metered", []*Request{at(0, 500), at(900_001, 200)}, "- -"},
		"just short of a fix":  {"metered", []*Request{at(0, 400, lasting(10)), at(60_009, 200)}, "- 2:not_retryable"},
		"a fix restarts a run": {"metered", []*Request{at(0, 400), at(60_000, 500), at(61_000, 200)}, "- 1 2"},
		"100 ms short":         {"metered", []*Request{at(0, 429, delay(2000)), at(1900, 429, delay(2000)), at(3799, 200)}, "- 2 3:ignored_retry_after"},
		"half the back-off":    {"metered", []*Request{at(0, 500), at(500, 500), at(1499, 200)}, "- 2 3:no_backoff"},
		"whole seconds":        {"metered", []*Request{at(999, 429, delay(5000)), at(1999, 200)}, "- 2"},
		"negative wait":        {"metered", []*Request{at(0, 400, lasting(50)), at(10, 200)}, "- 2"},
		"too many": {"oauth", []*Request{at(0, 500), at(1, 500), at(2, 500), at(3, 500), at(4, 200)},
			"- 2 3 4 5:too_many_attempts"},
		"once":               {"oauth", []*Request{at(0, 401), at(1, 500), at(2, 401), at(3, 200)}, "- 2 3 4:too_many_attempts"},
		"needs a key":        {"strict", []*Request{at(0, 500), at(900, 500), at(5000, 200, keyed)}, "- 2:unsafe_retry 3"},
		"observers":          {"metered", []*Request{at(0, 500, id("x"), lasting(9)), at(1, 500, id("x")), at(600, 200)}, "- = 2"},
		"a failure outranks": {"metered", []*Request{at(0, 200, id("x"), lasting(9)), at(1, 500, id("x")), at(600, 200)}, "= - 2"},
		"one id, no overlap": {"standard", []*Request{at(0, 500, id("x"), lasting(9)), at(9, 200, id("x"))}, "- 2"},
	} {
		var got []string
		for _, a := range Judge(c.requests, policies(t).For(c.api)) {
			switch {
			case a.Observer:
				got = append(got, "=")
			case a.Retries == nil:
				got = append(got, "-")
			default:
				got = append(got, strings.TrimSuffix(fmt.Sprintf("%d:%s", a.Number, a.Violation), ":"))
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}

func TestSettle(t *testing.T) {
	const day = 24 * 3600 * 1000
	debit, refund := Entry{Kind: event.Debit, RequestID: "r0", Credits: credit.One}, Entry{Kind: event.Refund, RequestID: "r0", Credits: 2 * credit.One}
	for name, c := range map[string]struct {
		requests []*Request
		entries  []Entry
		want     []string
	}{
		"a 304 is free":    {[]*Request{at(0, 304, paid)}, nil, []string{"http_304 1 [charged_on_error]"}},
		"a replay is free": {[]*Request{at(0, 200, paid, replayed)}, nil, []string{"(duplicate) 1 [double_charge]"}},
		"within a day":     {[]*Request{at(0, 200, paid, keyed), at(day-1, 200, paid, keyed)}, nil, []string{"(ok) 0 []", "(duplicate) 1 [double_charge]"}},
		"after a day":      {[]*Request{at(0, 200, paid, keyed), at(day, 200, paid, keyed)}, nil, []string{"(ok) 0 []", "(ok) 0 []"}},
		"first was free":   {[]*Request{at(0, 200, keyed), at(1, 200, paid, keyed)}, nil, []string{"(ok) 0 []", "(ok) 0 []"}},
		"debited twice":    {[]*Request{at(0, 200)}, []Entry{debit, debit}, []string{"(ok) 0 [repeated_debit]"}},
		"over-refunded":    {[]*Request{at(0, 304)}, []Entry{debit, refund}, []string{"http_304 0 [charged_on_error over_refund]"}},
		"no request":       {nil, []Entry{refund}, []string{"(unmatched) 0 [unmatched_refund]"}},
		"the latest gets it": {[]*Request{at(0, 200), at(5, 304, id("r0"))}, []Entry{debit},
			[]string{"(ok) 0 []", "http_304 1 [charged_on_error]"}},
	} {
		var got []string
		for _, a := range Settle(c.requests, c.entries, policies(t)) {
			got = append(got, fmt.Sprint(a.Code, " ", a.Outstanding, " ", a.Findings))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
