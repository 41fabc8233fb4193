package model

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"slices"
	"time"
)

// chainReach is how many attempts on either side of a request its lookup shows.
const chainReach = 50

type lookupAnswer struct {
	Matches   []matchAnswer       `json:"matches"`
	Unmatched []ledgerEventAnswer `json:"unmatched"`
}

type matchAnswer struct {
	requestAnswer
	Attempts []attemptAnswer `json:"attempts"`
	Ledger   struct {
		balanceAnswer
		Events []ledgerEventAnswer `json:"events"`
	} `json:"ledger"`
	Findings []findingAnswer `json:"findings"`
}

func (c *comparison) lookups(ctx context.Context) error {
	ids := c.sampleIDs(cmp.Or(c.server.Lookups, 200))
	want := map[string]*lookupAnswer{}
	for _, id := range ids {
		want[id] = &lookupAnswer{}
	}
	observers := map[string]bool{}
	for _, r := range c.Requests {
		if answer := want[r.RequestID]; answer != nil {
			answer.Matches = append(answer.Matches, matchAnswerOf(r))
			observers[requestAnswerOf(r).String()] = r.Observer
		}
	}
	for _, account := range c.Unmatched {
		for _, e := range account.Events {
			if answer := want[e.RequestID]; answer != nil {
				answer.Unmatched = append(answer.Unmatched, ledgerEventAnswerOf(e))
			}
		}
	}
	for _, id := range ids {
		path := "/v1/requests/" + url.PathEscape(id)
		var got lookupAnswer
		if err := c.get(ctx, path, &got); err != nil {
			return err
		}
		t := tally{}
		got.count(t, 1, observers)
		want[id].count(t, -1, observers)
		c.differ(path, t.lines())
	}
	return nil
}

// sampleIDs takes at most n distinct request ids, evenly from those of requests and of unmatched ledger events.
func (m *Model) sampleIDs(n int) []string {
	var all []string
	for _, r := range m.Requests {
		all = append(all, r.RequestID)
	}
	for _, account := range m.Unmatched {
		all = append(all, account.Events[0].RequestID)
	}
	n = min(n, len(all))
	ids := make([]string, n)
	for i := range ids {
		ids[i] = all[i*len(all)/n]
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func matchAnswerOf(r *Request) matchAnswer {
	match := matchAnswer{requestAnswer: requestAnswerOf(r)}
	first, before := r, 0
	for ; first.RetryOf != nil && before < chainReach; before++ {
		first = first.RetryOf
	}
	for a := first; a != nil && len(match.Attempts) <= before+chainReach; a = a.RetriedBy {
		match.Attempts = append(match.Attempts, attemptAnswerOf(a))
	}
	match.Ledger.balanceAnswer = balanceAnswerOf(&r.Account)
	for _, e := range r.Account.Events {
		match.Ledger.Events = append(match.Ledger.Events, ledgerEventAnswerOf(e))
	}
	for _, f := range r.Findings() {
		match.Findings = append(match.Findings, findingAnswerOf(f))
	}
	return match
}

// count adds a line for each part of the answer. An observer is in no chain, so any may be shown for it.
func (l *lookupAnswer) count(t tally, n int, observers map[string]bool) {
	var previous time.Time
	for _, match := range l.Matches {
		name := match.String()
		if match.Time.Before(previous) {
			t.add(name+": after a later match", n)
		}
		previous = match.Time
		t.add(name+": "+match.Ledger.String(), n)
		for _, e := range match.Ledger.Events {
			t.add(name+": "+e.String(), n)
		}
		for _, f := range match.Findings {
			t.add(name+": finding "+f.String(), n)
		}
		for i, a := range match.Attempts {
			if !observers[name] {
				t.add(fmt.Sprintf("%s: attempt %03d %s", name, i+1, a), n)
			}
		}
	}
	for _, e := range l.Unmatched {
		t.add("unmatched "+e.String(), n)
	}
}
