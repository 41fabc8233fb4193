package model

import (
	"slices"
	"strconv"
	"time"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
)

// The three trends.
const (
	Errors  = "errors"
	Retries = "retries"
	Credits = "credits"
)

// Query asks for a trend.
type Query struct {
	// Trend is Errors, Retries or Credits.
	Trend string
	// From and To must be multiples of Step.
	From, To time.Time
	Step     time.Duration
	By       string
	// Filter gives the values allowed for some dimensions.
	Filter map[string][]string
}

// Measures are sums by name, with credits in millionths. Besides the API's own measures and a count
// for each rule broken there are "wait_ms", and "partial": those of the requests that belong to an
// API that does not report its successes one by one.
type Measures map[string]int64

// Cell is a series and the start of a bucket, in Unix milliseconds.
type Cell struct {
	Key    string
	Bucket int64
}

// Trend sums the measures of each cell that has any. Split by code, class or status, requests belong
// to no one series and are summed under the empty key.
func (m *Model) Trend(q Query) map[Cell]Measures {
	cells := map[Cell]Measures{}
	from, to, step := q.From.UnixMilli(), q.To.UnixMilli(), q.Step.Milliseconds()
	m.eachFact(q.Trend, func(f fact) {
		if f.n == 0 || f.time < from || f.time >= to || !f.passes(q.Filter) {
			return
		}
		cell := Cell{f.value(q.By), f.time - f.time%step}
		if cells[cell] == nil {
			cells[cell] = Measures{}
		}
		cells[cell][f.measure] += f.n
	})
	return cells
}

// fact adds n to a measure, under the dimensions of an event and a code.
type fact struct {
	time int64
	of   *event.Event
	// code is empty for the requests that errors are divided by, which no code, class or status narrows.
	code    string
	measure string
	n       int64
}

func isOutcome(dimension string) bool {
	return dimension == "code" || dimension == "class" || dimension == "status"
}

func (f *fact) value(dimension string) string {
	if f.code == "" && isOutcome(dimension) {
		return ""
	}
	switch dimension {
	case "code":
		return f.code
	case "class":
		if f.code == OK || f.code == Duplicate || f.code == Unmatched {
			return f.code
		}
		return event.Class(f.of.Status)
	case "status":
		if f.of.Status == event.Absent {
			return "none"
		}
		return strconv.Itoa(int(f.of.Status))
	case "api":
		return f.of.API
	case "route":
		return f.of.Route
	case "customer":
		return f.of.Customer
	case "client":
		return f.of.Client
	}
	panic("model: unknown dimension " + dimension)
}

func (f *fact) passes(filter map[string][]string) bool {
	for dimension, allowed := range filter {
		if (f.code != "" || !isOutcome(dimension)) && !slices.Contains(allowed, f.value(dimension)) {
			return false
		}
	}
	return true
}

func (m *Model) eachFact(trend string, add func(fact)) {
	map[string]func(func(fact)){Errors: m.errorFacts, Retries: m.retryFacts, Credits: m.creditFacts}[trend](add)
}

func (m *Model) errorFacts(add func(fact)) {
	complete := map[string]bool{}
	for _, e := range m.traffic {
		add(fact{e.Time, e, "", "requests", int64(e.Count)})
		complete[e.API] = true
	}
	for _, r := range m.Requests {
		if !r.Failed && !complete[r.API] {
			complete[r.API] = true
		}
	}
	for api := range complete {
		complete[api] = !m.policies.ErrorsOnly(api)
	}
	for _, r := range m.Requests {
		add(fact{r.Time, r.Event, "", "requests", 1})
		if !complete[r.API] {
			add(fact{r.Time, r.Event, "", "partial", 1})
		}
		if r.Failed {
			add(fact{r.Time, r.Event, r.Code, "errors", 1})
		}
	}
}

func (m *Model) retryFacts(add func(fact)) {
	for _, r := range m.Requests {
		if !r.Failed {
			continue
		}
		count := func(measure string, n int64) { add(fact{r.Time, r.Event, r.Code, measure, n}) }
		count("errors", 1)
		if retry := r.RetriedBy; retry != nil {
			count("retries", 1)
			count("wait_ms", max(0, retry.WaitMS))
			if !retry.Failed {
				count("recovered", 1)
			}
			if retry.Violation != "" {
				count(retry.Violation, 1)
			}
		}
	}
}

func (m *Model) creditFacts(add func(fact)) {
	count := func(time int64, of *event.Event, a *Account, measure string, n credit.Amount) {
		add(fact{time, of, a.Code, measure, int64(n)})
	}
	refunds := func(of *event.Event, a *Account) {
		for _, e := range a.Events {
			if e.Kind == event.Refund {
				count(e.Time, of, a, "refunded", e.Credits)
				count(e.Time, of, a, "refunds", 1)
			}
		}
	}
	for _, r := range m.Requests {
		a := &r.Account
		count(r.Time, r.Event, a, "debited", a.Debited)
		count(r.Time, r.Event, a, "owed", a.Owed)
		count(r.Time, r.Event, a, "outstanding", a.Outstanding())
		refunds(r.Event, a)
	}
	for _, a := range m.Unmatched {
		unknown := &event.Event{API: a.Events[0].API, Status: event.Absent}
		for _, e := range a.Events {
			if e.Kind == event.Debit {
				count(e.Time, unknown, a, "debited", e.Credits)
			}
		}
		refunds(unknown, a)
	}
}
