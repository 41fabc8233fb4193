package model

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

func modelOf(t testing.TB, h History) *Model {
	t.Helper()
	m, err := h.Model()
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// told makes a model from lines of "MILLISECONDS REQUEST_ID MORE_JSON", all POSTs with one idempotency key.
func told(t *testing.T, api string, lines []string) *Model {
	h := History{Settings: generatedSettings}
	for _, line := range lines {
		var ms int64
		var id string
		if _, err := fmt.Sscan(line, &ms, &id); err != nil {
			t.Fatal(err)
		}
		h.Records = append(h.Records, fmt.Appendf(nil, `{"time":%q,"api":%q,"request_id":%q,"method":"POST","idempotency_key":"k",%s}`,
			timeText(1_700_000_000_000+ms), api, id, strings.SplitN(line, " ", 3)[2]))
	}
	return modelOf(t, h)
}

func TestRetries(t *testing.T) {
	const ok, limited, broke = `"status":200`, `"status":429`, `"status":402`
	for _, c := range []struct {
		name, api string
		lines     []string
		want      string
	}{
		{"at the window", "thumbs", []string{"1 a " + limited, "900001 b " + ok}, "- retry"},
		{"past the window", "thumbs", []string{"1 a " + limited, "900002 b " + ok}, "- -"},
		{"own window", "graph", []string{"1 a " + limited, "120002 b " + ok}, "- -"},
		{"just short of a fix", "thumbs", []string{`1 a "duration_ms":5,` + broke, "60005 b " + ok}, "- not_retryable"},
		{"a fix", "thumbs", []string{`1 a "duration_ms":5,` + broke, "60006 b " + ok}, "- retry"},
		{"negative wait", "thumbs", []string{`1 a "duration_ms":5,` + broke, "5 b " + ok}, "- retry"},
		{"100 ms short", "thumbs", []string{`1 a "retry_after_ms":2000,` + limited, "1901 b " + ok}, "- retry"},
		{"101 ms short", "thumbs", []string{`1 a "retry_after_ms":2000,` + limited, "1900 b " + ok}, "- ignored_retry_after"},
		{"too coarse", "thumbs", []string{`0 a "retry_after_ms":2000,` + limited, "1000 b " + ok}, "- retry"},
		{"back-off doubles", "thumbs", []string{"1 a " + limited, "501 b " + limited, "1500 c " + ok}, "- retry no_backoff"},
		{"once", "agents", []string{`1 a "status":401`, "2 b " + limited, `3 c "status":401`, "4 d " + ok}, "- retry retry too_many_attempts"},
		{"a fix ends the run", "graph", []string{"1 a " + limited, "9001 b " + broke, "70001 c " + limited, "80001 d " + ok}, "- retry retry retry"},
		{"a failure outranks its observer", "thumbs", []string{`1 a "duration_ms":9,` + ok, "9 a " + limited, "5000 b " + ok}, "observer - retry"},
		{"one id, no overlap", "thumbs", []string{`1 a "duration_ms":9,` + limited, "10 a " + ok}, "- no_backoff"},
	} {
		var got []string
		for _, r := range told(t, c.api, c.lines).Requests {
			switch {
			case r.Observer:
				got = append(got, "observer")
			case r.Violation != "":
				got = append(got, r.Violation)
			case r.RetryOf != nil:
				got = append(got, "retry")
			default:
				got = append(got, "-")
			}
		}
		if got := strings.Join(got, " "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestFindings(t *testing.T) {
	const paid, inBand = `"status":200,"credits":2`, `"status":200,"code":"partial","credits":2`
	for _, c := range []struct {
		name, api string
		lines     []string
		want      string
	}{
		{"under a day", "thumbs", []string{"0 a " + paid, "86399999 b " + paid}, "b double_charge (duplicate) 2"},
		{"a day", "thumbs", []string{"0 a " + paid, "86400000 b " + paid}, ""},
		{"free the first time", "thumbs", []string{`0 a "status":200`, "1 b " + paid}, ""},
		{"not modified", "thumbs", []string{`0 a "status":304,"credits":2`, `1 a "kind":"refund","credits":-0.5`}, "a charged_on_error http_304 1.5"},
		{"in band", "thumbs", []string{"0 a " + inBand}, "a charged_on_error partial 2"},
		{"in band and billed", "graph", []string{"0 a " + inBand}, ""},
		{"debited twice", "thumbs", []string{"0 a " + paid, `1 a "kind":"debit","credits":2`}, "a repeated_debit (ok) 0"},
		{"the latest request", "thumbs", []string{`0 a "status":500,"credits":2`, `9 a "status":200`, `5 a "kind":"refund","credits":2`},
			"a charged_on_error http_500 2, a over_refund (ok) 0"},
		{"no request", "thumbs", []string{`0 a "kind":"refund","credits":1`, `0 b "kind":"debit","credits":1`}, "a unmatched_refund (unmatched) 0"},
	} {
		var got []string
		for _, f := range told(t, c.api, c.lines).Findings() {
			got = append(got, fmt.Sprint(f.RequestID, " ", f.Kind, " ", f.Code, " ", f.Outstanding()))
		}
		if got := strings.Join(got, ", "); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}
}

func TestAResendWithNoTimeIsNotNew(t *testing.T) {
	policies, err := policy.NewSet(policy.Config{})
	if err != nil {
		t.Fatal(err)
	}
	m := New([]event.Event{
		{Time: 1, RequestID: "a", Status: 200},
		{Time: 2, RequestID: "a", Status: 200, Untimed: true},
		{Time: 3, RequestID: "a", Status: 201, Untimed: true},
		{Time: 4, RequestID: "a", Status: 201, Untimed: true},
	}, policies)
	if len(m.Requests) != 2 || m.Requests[1].Time != 3 {
		t.Errorf("got %d requests, want those of times 1 and 3", len(m.Requests))
	}
}

// A generator that stopped reaching a rule would make every comparison pass.
func TestGeneratedHistoriesReachEveryEdge(t *testing.T) {
	h := Generate(1, 6000)
	if !slices.EqualFunc(h.Records, Generate(1, 6000).Records, bytes.Equal) {
		t.Error("one seed gave two histories")
	}
	m := modelOf(t, h)
	seen := map[string]bool{"traffic": len(m.traffic) > 0}
	note := func(what string, is bool) { seen[what] = seen[what] || is }
	for _, r := range m.Requests {
		seen[r.Violation], seen[r.Account.Code] = true, true
		note("observer", r.Observer)
		note("billed in band", r.Failed && r.Account.Code == OK)
		if f := r.RetryOf; f != nil {
			note("15 minutes", r.Time-f.Time == 15*minute)
			note("60 seconds", r.WaitMS == minute)
			note("100 ms", f.RetryAfterMS > 100 && r.WaitMS == f.RetryAfterMS-100)
			note("negative wait", r.WaitMS < 0)
			note("midnight", r.Time/(24*hour) != f.Time/(24*hour))
		}
		note("24 hours", r.Account.Original != nil && r.Time-r.Account.Original.Time == 24*hour-1)
	}
	for _, f := range m.Findings() {
		seen[f.Kind] = true
	}
	for _, want := range []string{
		NotRetryable, UnsafeRetry, IgnoredRetryAfter, TooManyAttempts, NoBackoff,
		"charged_on_error", "double_charge", "over_refund", "repeated_debit", "unmatched_refund", "http_304", "traffic",
		"observer", "billed in band", "15 minutes", "60 seconds", "100 ms", "negative wait", "midnight", "24 hours",
	} {
		if !seen[want] {
			t.Errorf("no case of %s", want)
		}
	}
}

func TestGeneratedHistoriesHaveOneAnswerInAnyOrder(t *testing.T) {
	h := Generate(2, 20_000)
	describe := func() tally {
		lines, m := tally{}, modelOf(t, h)
		for _, r := range m.Requests {
			lines.add(fmt.Sprint(*r.Event, attemptAnswerOf(r), balanceAnswerOf(&r.Account)), 1)
		}
		return lines
	}
	lines := describe()
	slices.Reverse(h.Records)
	for line, n := range describe() {
		lines.add(line, -n)
	}
	if len(lines) > 0 {
		t.Errorf("%d differences, the first being %s", len(lines), lines.lines()[0])
	}
}

func BenchmarkMillionEvents(b *testing.B) {
	h := Generate(1, 1_000_000)
	for b.Loop() {
		modelOf(b, h)
	}
}
