// Package sim simulates the traffic of metered APIs: clients that retry well and badly, billing that
// sometimes errs, and incidents. It feeds the demo, the benchmark and the tests of alerts.
package sim

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"time"
)

// Record is one event as an API server would send it.
type Record struct {
	// Arrival is when it is sent: when the response ends or the credits move.
	Arrival time.Time
	// Key is the request id and Value the JSON. Both are overwritten by the next record.
	Key, Value []byte
	// Kind is "request", "debit" or "refund".
	Kind string
	API  string
	// Code is a failure's, and Incident the name of the incident that caused it.
	Code, Incident string
	// Call is shared by the attempts at one thing, and Attempt counts them from 1.
	Call    uint64
	Attempt int
	// Charged reports whether a request was debited, and Careful whether its client keeps every retry rule.
	Charged, Careful bool
}

// Simulator is a stream of records. Its memory follows the calls in flight and the refunds to come, not its length.
type Simulator struct {
	random    *rand.Rand
	options   Options
	services  []*service
	incidents []*incident
	customers []string
	end       int64

	sources []*source
	pending queue
	record  Record
	clock   clock
}

// source starts calls at random moments: the ordinary ones, or the extra ones of an incident.
type source struct {
	next     float64 // Unix milliseconds
	incident *incident
}

// New checks the options and makes a simulator.
func New(o Options) (*Simulator, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	s := &Simulator{random: rand.New(rand.NewPCG(o.Seed, 1)), options: o, end: math.MaxInt64}
	if o.Length > 0 {
		s.end = o.Start.Add(o.Length).UnixMilli()
	}
	for _, api := range o.apis() {
		service, err := newService(api)
		if err != nil {
			return nil, err
		}
		s.services = append(s.services, service)
	}
	s.sources = []*source{{next: float64(o.Start.UnixMilli())}}
	for _, in := range o.Incidents {
		incident, err := newIncident(in, s.services)
		if err != nil {
			return nil, err
		}
		s.incidents = append(s.incidents, incident)
		if in.Calls > 0 {
			s.sources = append(s.sources, &source{float64(max(incident.from, o.Start.UnixMilli())), incident})
		}
	}
	for _, from := range s.sources {
		s.advance(from)
	}
	for rank := range cmp.Or(o.Customers, 200) {
		s.customers = append(s.customers, Customer(rank))
	}
	return s, nil
}

// Next gives the next record in order of arrival, valid until the next call, or nil at the end.
func (s *Simulator) Next() *Record {
	for {
		first := s.sources[0]
		for _, from := range s.sources[1:] {
			if from.next < first.next {
				first = from
			}
		}
		if len(s.pending) > 0 && float64(s.pending[0].due) <= first.next {
			if s.pending[0].due >= s.end {
				return nil
			}
			s.step(s.pending.pop())
			return &s.record
		}
		if first.next >= float64(s.end) {
			return nil
		}
		s.begin(int64(first.next), first.incident)
		s.advance(first)
	}
}

// Records is Next as a sequence.
func (s *Simulator) Records() iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for r := s.Next(); r != nil && yield(r); r = s.Next() {
		}
	}
}

const dayMS = 24 * 60 * 60 * 1000

func (s *Simulator) advance(from *source) {
	if in := from.incident; in != nil {
		if from.next += s.random.ExpFloat64() * 1000 / in.Calls; from.next >= float64(in.to) {
			from.next = math.Inf(1)
		}
		return
	}
	rate := s.options.Rate
	if !s.options.Steady {
		rate *= 1 + 0.5*math.Cos(2*math.Pi*(float64(int64(from.next)%dayMS)/dayMS-15.0/24))
	}
	from.next += s.random.ExpFloat64() * 1000 / rate
}

func (s *Simulator) chance(p float64) bool { return s.random.Float64() < p }

// between gives milliseconds from low to high, the short ones likelier.
func (s *Simulator) between(low, high time.Duration) int64 {
	return int64(float64(low.Milliseconds()) * math.Exp(s.random.Float64()*math.Log(float64(high)/float64(low))))
}

// choose gives the item at a point from 0 to 1 along the items' weights.
func choose[T any](items []T, point float64, weight func(*T) float64) *T {
	var sum float64
	for i := range items {
		sum += weight(&items[i])
	}
	left := point * sum
	for i := range items {
		if left -= weight(&items[i]); left < 0 {
			return &items[i]
		}
	}
	return &items[len(items)-1]
}
