package sim

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
	"time"
)

var start = time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC)

func simulate(t testing.TB, o Options) *Simulator {
	t.Helper()
	o.Start = start
	s, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	t.Logf("%s: %.3f", what, got)
	if got < low || got > high {
		t.Errorf("%s is %.3f, want %v to %v", what, got, low, high)
	}
}

func TestSeedDecidesTheRecords(t *testing.T) {
	text := func(seed uint64) (all []byte) {
		for r := range simulate(t, Options{Seed: seed, Rate: 5, Length: 5 * time.Minute}).Records() {
			all = append(all, r.Value...)
		}
		return all
	}
	if first := text(1); !bytes.Equal(first, text(1)) || bytes.Equal(first, text(2)) {
		t.Error("records must be equal for one seed and differ for two")
	}
}

func TestADayHasItsShape(t *testing.T) {
	var records, size, requests, failures, keyed float64
	var byHour [24]float64
	byCustomer := map[string]float64{}
	last := start
	for r := range simulate(t, Options{Rate: 0.5, Length: 24 * time.Hour}).Records() {
		var fields struct {
			RequestID string `json:"request_id"`
			Key       string `json:"idempotency_key"`
			Customer  string
			Time      time.Time
			Duration  time.Duration `json:"duration_ms"`
		}
		if err := json.Unmarshal(r.Value, &fields); err != nil || fields.RequestID != string(r.Key) {
			t.Fatalf("%s with key %s: %v", r.Value, r.Key, err)
		}
		if r.Arrival.Before(last) || !r.Arrival.Equal(fields.Time.Add(fields.Duration*time.Millisecond)) {
			t.Fatalf("%s arrives at %v, after one at %v", r.Value, r.Arrival, last)
		}
		last = r.Arrival
		records, size = records+1, size+float64(len(r.Value))
		if r.Kind == request {
			requests++
			byHour[last.UTC().Hour()]++
			byCustomer[fields.Customer]++
		}
		if r.Code != "" {
			failures++
		}
		if fields.Key != "" {
			keyed++
		}
	}
	within(t, "hours", last.Sub(start).Hours(), 23.9, 24)
	within(t, "records per call", records/(0.5*86400), 1.1, 1.14)
	within(t, "bytes per record", size/records, 265, 295)
	within(t, "failures per request", failures/requests, 0.085, 0.115)
	within(t, "keys per request", keyed/requests, 0.3, 0.37)
	within(t, "peak over night", byHour[15]/byHour[3], 2.5, 3.5)
	within(t, "customers", float64(len(byCustomer)), 200, 200)
	within(t, "largest customer over the hundredth", byCustomer[Customer(0)]/byCustomer[Customer(99)], 15, 35)
}

func TestIncidents(t *testing.T) {
	at := func(minutes int) time.Time { return start.Add(time.Duration(minutes) * time.Minute) }
	const length = 10 * time.Minute
	s := simulate(t, Options{Rate: 20, Steady: true, Length: time.Hour, Incidents: []Incident{
		{Name: "outage", Start: at(10), Length: length, API: "thumbs", Route: "/v1/scores", Code: "unavailable", Failures: 0.5, Charged: 1},
		{Name: "runaway", Start: at(20), Length: length, API: "tools", Customer: "noisy", Code: "brand_new", Status: 418, Failures: 1, Calls: 3},
		{Name: "silence", Start: at(30), Length: length, API: "decks", Silent: true},
	}})
	labelled, whileSilent := map[string]float64{}, 0
	for r := range s.Records() {
		minute := int(r.Arrival.Sub(start).Minutes())
		if r.Attempt == 1 {
			labelled[r.Incident]++
		}
		if r.Incident == "outage" && (minute < 10 || minute > 20 || !r.Charged || !bytes.Contains(r.Value, []byte(`"/v1/scores"`))) {
			t.Fatalf("outside the outage: %s", r.Value)
		}
		if r.Incident == "runaway" && (r.Code != "brand_new" || !bytes.Contains(r.Value, []byte(`"noisy"`))) {
			t.Fatalf("outside the runaway job: %s", r.Value)
		}
		if r.API == "decks" && r.Attempt == 1 && minute > 30 && minute < 40 {
			whileSilent++
		}
	}
	within(t, "calls failed by the outage", labelled["outage"], 350, 500)
	within(t, "calls of the runaway job", labelled["runaway"], 1650, 1950)
	within(t, "calls while silent", float64(whileSilent), 0, 0)
}

func TestEndlessStreamHoldsLittle(t *testing.T) {
	s := simulate(t, Options{Rate: 1})
	for range 300_000 {
		if s.Next(); len(s.pending) > 500 {
			t.Fatalf("%d steps are pending", len(s.pending))
		}
	}
}

func TestCustomersAreDistinct(t *testing.T) {
	names := map[string]bool{}
	for rank := range 5000 {
		names[Customer(rank)] = true
	}
	within(t, "names", float64(len(names)), 5000, 5000)
}

func TestBadOptionsAreNamed(t *testing.T) {
	for want, o := range map[string]Options{
		"rate":           {},
		"five styles":    {Rate: 1, APIs: []API{{Name: "a", Policy: "standard", Weight: 1}}},
		"weight":         {Rate: 1, APIs: []API{{Name: "a", Policy: "full-jitter"}}},
		"plain text":     {Rate: 1, APIs: []API{{Name: `a"`, Policy: "full-jitter", Weight: 1}}},
		"no api":         {Rate: 1, Incidents: []Incident{{API: "nope"}}},
		"no route":       {Rate: 1, Incidents: []Incident{{API: "thumbs", Route: "/nope"}}},
		"needs a status": {Rate: 1, Incidents: []Incident{{API: "thumbs", Code: "nope", Failures: 1}}},
	} {
		o.Start = start
		if _, err := New(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %q", err, want)
		}
	}
}

func BenchmarkNext(b *testing.B) {
	s := simulate(b, Options{Rate: 20_000, Customers: 100_000})
	for b.Loop() {
		s.Next()
	}
}
