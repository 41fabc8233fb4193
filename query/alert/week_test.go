//go:build full

package alert

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/sim"
	"github.com/errledger/errledger/internal/testkit"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

const day = config.Day

// labelled is an incident with the alert that must catch it. One with no alert is noise.
type labelled struct {
	sim.Incident
	alert string
}

func weekIncidents() []labelled {
	in := func(name string, at, length time.Duration, alert string, i sim.Incident) labelled {
		i.Name, i.Start, i.Length = name, start.Add(at), length
		return labelled{i, alert}
	}
	return []labelled{
		in("full outage at the peak", day+15*hour, 20*minute, "page server-errors thumbs", sim.Incident{API: "thumbs", Failures: 1, Code: "unavailable"}),
		in("noisy customer", 2*day+9*hour, 2*hour, "", sim.Incident{API: "thumbs", Customer: sim.Customer(7), Calls: 2, Failures: 0.9, Code: "rate_limited"}),
		in("20% fail at night", 2*day+2*hour, 2*hour, "page server-errors tools", sim.Incident{API: "tools", Failures: 0.2, Code: "upstream_error"}),
		in("slow burn of 3%", 3*day, 36*hour, "ticket server-errors thumbs", sim.Incident{API: "thumbs", Failures: 0.03, Code: "internal"}),
		in("new code", 3*day+11*hour, 3*hour, "ticket new-code tools tool_retired", sim.Incident{API: "tools", Failures: 0.02, Code: "tool_retired", Status: 410}),
		in("quiet API down", 4*day+6*hour, 12*hour, "server-errors quiet", sim.Incident{API: "quiet", Failures: 1, Code: "UPSTREAM_ERROR"}),
		in("collector lag", 5*day+10*hour, hour, "page pipeline lag", sim.Incident{}),
		in("outage inside the lag", 5*day+10*hour+20*minute, 10*minute, "page server-errors tools", sim.Incident{API: "tools", Failures: 0.8, Code: "unavailable"}),
		in("sender goes silent", 6*day+13*hour, hour, "ticket no-data tools", sim.Incident{API: "tools", Silent: true}),
		in("errors are charged", 5*day+16*hour, 30*minute, "ticket outstanding-credits thumbs bad_request", sim.Incident{API: "thumbs", Failures: 0.1, Code: "bad_request", Charged: 1}),
	}
}

func storeWeek(t *testing.T, incidents []labelled) *fixture {
	seed, err := strconv.ParseUint(cmp.Or(os.Getenv("ERRLEDGER_WEEK_SEED"), "1"), 10, 64)
	testkit.Check(t, err)
	o := sim.Options{Seed: seed, Start: start, Length: 7 * day, Rate: 0.6, APIs: []sim.API{
		{Name: "thumbs", Policy: "credit-metered", Weight: 600, Failures: 0.015},
		{Name: "tools", Policy: "strict-idempotency", Weight: 400, Failures: 0.008},
		{Name: "quiet", Policy: "full-jitter", Weight: 2, Failures: 0.015},
	}}
	for _, in := range incidents {
		if in.API != "" {
			o.Incidents = append(o.Incidents, in.Incident)
		}
	}
	f := newFixture(t, o.Settings())
	traffic, err := sim.New(o)
	testkit.Check(t, err)
	decoder, err := event.NewDecoder(event.Config{}, f.store.Policies)
	testkit.Check(t, err)
	var e event.Event
	for r := range traffic.Records() {
		if _, reject := decoder.Decode(&event.Record{Value: r.Value, Key: r.Key, Arrived: r.Arrival}, &e); reject != nil {
			t.Fatal(reject.Message)
		}
		if f.batch.Add(&e); f.batch.Len() >= 100_000 {
			f.settle()
		}
		f.ids++
	}
	f.settle()
	t.Logf("%d records", f.ids)
	return f
}

// TestASimulatedWeek moves the watermark through stored traffic a minute at a time, with the default rules.
func TestASimulatedWeek(t *testing.T) {
	incidents := weekIncidents()
	f := storeWeek(t, incidents)
	lag := incidents[slices.IndexFunc(incidents, func(in labelled) bool { return in.API == "" })]
	type heard struct {
		board.Alert
		at time.Time
	}
	var all []heard
	onCall := board.Audience{Name: "on-call", RepeatPage: 7 * day, RepeatTicket: 7 * day}
	for at := minute; at <= 7*day; at += minute {
		var snapshot progress.Snapshot
		if behind := start.Add(at).Sub(lag.Start); behind > 0 && behind < lag.Length {
			snapshot.Watermark = lag.Start
		}
		f.set(at, snapshot)
		for _, r := range f.e.runs {
			if r.Kind == rule.Pipeline {
				continue
			}
			// Reading a day ahead, as a backtest does, spares thousands of queries.
			if at%day == minute {
				var err error
				r.table, err = r.Load(t.Context(), f.store, f.o.Now(), f.o.Now().Add(day))
				testkit.Check(t, err)
			}
			r.stamp = 1
			testkit.Check(t, f.e.advance(t.Context(), r, f.o.Progress().Watermark, r.stamp))
		}
		f.judgePipeline()
		for _, m := range f.board.Due(onCall) {
			for _, a := range m.Firing {
				if !slices.ContainsFunc(all, func(h heard) bool { return h.Fingerprint == a.Fingerprint && h.FiredAt.Equal(a.FiredAt) }) {
					all = append(all, heard{a, f.o.Now()})
				}
			}
			f.board.Told(onCall.Name, m)
		}
	}

	explained := map[int]bool{}
	for _, in := range incidents {
		var caught []string
		for i, h := range all {
			slack := hour
			if h.Kind == rule.OutstandingCredits {
				slack += day
			}
			during := h.at.After(in.Start) && h.at.Before(in.Start.Add(in.Length+slack))
			if during && (name(h.Alert) == in.alert || name(h.Alert) == h.Severity+" "+in.alert) {
				caught, explained[i] = append(caught, fmt.Sprint(h.Severity, " after ", h.at.Sub(in.Start))), true
			}
		}
		if t.Logf("%s: %v", in.Name, caught); len(caught) == 0 && in.alert != "" {
			t.Errorf("%s was missed", in.Name)
		}
		if pages := strings.Count(fmt.Sprint(caught), "page"); pages > 1 {
			t.Errorf("%s paged %d times", in.Name, pages)
		}
	}
	for i, h := range all {
		if !explained[i] {
			if t.Logf("also at %s: %s: %s", h.at.Sub(start), name(h.Alert), h.Summary); h.Severity == rule.Page {
				t.Error("that page is for no incident")
			}
		}
	}
}
