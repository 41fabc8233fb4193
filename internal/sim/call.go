package sim

import (
	"math"
	"time"

	"github.com/errledger/errledger/internal/credit"
)

// call is one thing that a customer wants done, through all its attempts. A copy of it stands for
// each ledger event to come.
type call struct {
	due  int64
	kind string

	service  *service
	route    *route
	client   *client
	customer string
	// link is the idempotency key or the fingerprint, and the trace id.
	link          [2]uint64
	keyed, traced bool

	// The attempt in flight.
	attempt         int
	id              uint64
	began, duration int64
	fault           *fault
	incident        *incident
	retryAfter      int64 // seconds; zero when not stated
	credits         credit.Amount
	reason          string
	// resent marks an attempt whose client missed the answer to a success.
	resent, replayed bool
	usedSecondChance bool
}

const (
	request = "request"
	debit   = "debit"
	refund  = "refund"
)

// begin starts a call, an ordinary one or one of an incident's extra calls.
func (s *Simulator) begin(at int64, extra *incident) {
	// The chance of the customer of rank n falls as 1/(n+4).
	rank := int(4 * math.Expm1(s.random.Float64()*math.Log1p(float64(len(s.customers))/4)))
	rank = min(rank, len(s.customers)-1)
	c := &call{kind: request, began: at, customer: s.customers[rank], link: [2]uint64{s.random.Uint64(), s.random.Uint64()}}
	c.service = *choose(s.services, s.random.Float64(), func(s **service) float64 { return (*s).Weight })
	if extra != nil {
		c.service, c.route = extra.service, extra.route
		if extra.Customer != "" {
			c.customer = extra.Customer
		}
	}
	if c.route == nil {
		c.route = choose(c.service.routes, s.random.Float64(), func(r *route) float64 { return r.weight })
	}
	for _, in := range s.incidents {
		if in.Silent && in.covers(c) {
			return
		}
	}
	c.client = c.service.clientOf(c.customer)
	c.keyed = c.service.takesKeys && c.client.sendsKeys && c.route.method != "GET"
	c.traced = s.chance(0.02)
	s.attempt(c, at)
}

// attempt decides how an attempt that begins at a moment will end.
func (s *Simulator) attempt(c *call, at int64) {
	c.attempt++
	c.id, c.began, c.retryAfter = s.random.Uint64(), at, 0
	c.fault, c.incident = s.outcome(c)
	c.duration = int64(float64(c.route.typical.Milliseconds()) * math.Exp(0.45*s.random.NormFloat64()))
	if f := c.fault; f != nil {
		switch {
		case f.status == 504:
			c.duration = 30_000 + s.random.Int64N(40)
		case f.status/100 == 4 || f.status == 503:
			c.duration = 3 + s.random.Int64N(30)
		}
		if f.status == 429 || (f.status == 503 && s.chance(0.4)) {
			c.retryAfter = 1 + s.random.Int64N(4)*s.random.Int64N(5)
		}
	}
	c.duration = max(1, c.duration)
	c.due = at + c.duration
	s.pending.push(c)
}

func (s *Simulator) outcome(c *call) (*fault, *incident) {
	if c.resent {
		return nil, nil
	}
	if c.fault != nil && c.fault.cure == fixing {
		return c.fault, c.incident
	}
	for _, in := range s.incidents {
		if in.fault != nil && in.covers(c) && s.chance(in.failures(c.began)) {
			return in.fault, in
		}
	}
	if c.fault != nil && c.incident == nil && s.chance(0.3) {
		return c.fault, nil
	}
	if !s.chance(c.service.Failures) {
		return nil, nil
	}
	return choose(c.service.faults, s.random.Float64(), func(f *fault) float64 {
		if f.shape != whole && f.shape != c.route.shape {
			return 0
		}
		return f.weight
	}), nil
}

// step writes the record that is due, and schedules what follows from it.
func (s *Simulator) step(c *call) {
	if c.kind != request {
		s.writeLedger(c)
		return
	}
	s.bill(c)
	s.writeRequest(c)
	switch {
	case c.fault != nil:
		if wait, again := s.retry(c); again {
			s.attempt(c, c.due+wait)
		}
	case c.keyed && !c.resent && s.chance(0.006):
		// The client missed the answer. The server should replay it, and now and then does the work again.
		c.resent, c.replayed = true, s.chance(0.9)
		s.attempt(c, c.due+s.between(time.Second, time.Minute))
	}
}

// bill decides what an attempt that has ended is charged, and what comes back later.
func (s *Simulator) bill(c *call) {
	c.credits = 0
	if c.route.price == 0 || !s.chance(c.chanceOfCharge()) {
		return
	}
	c.credits = c.route.price
	if c.route.perToken {
		c.credits = c.route.price/4 + credit.Amount(c.link[0]%1500)*c.route.price/1000
	}
	if c.service.debitsApart {
		s.post(c, debit, 5+s.random.Int64N(200), c.credits, "")
		if s.chance(0.0005) {
			s.post(c, debit, s.between(time.Second, time.Minute), c.credits, "")
		}
	}
	later := func() int64 { return s.between(2*time.Minute, 6*time.Hour) }
	reason := "request failed"
	switch {
	case c.resent:
		reason = "duplicate charge"
	case c.fault == nil:
		if s.chance(0.0002) {
			s.post(c, refund, later(), c.credits, "goodwill")
		}
		return
	case c.fault.shape == stream:
		reason = "stream failed"
	}
	switch luck := s.random.Float64(); {
	case luck < 0.15: // Nobody notices.
	case luck < 0.19:
		s.post(c, refund, later(), c.credits/2, "partial result")
	case luck < 0.195:
		mistyped := *c
		mistyped.id = s.random.Uint64()
		s.post(&mistyped, refund, later(), c.credits, "support ticket")
	case luck < 0.205:
		s.post(c, refund, later(), c.credits, "support ticket")
		fallthrough
	default:
		s.post(c, refund, later(), c.credits, reason)
	}
}

// chanceOfCharge is highest for the failures that come after the work has begun.
func (c *call) chanceOfCharge() float64 {
	switch {
	case c.replayed:
		return 0.1
	case c.fault == nil:
		return 1
	case c.incident != nil:
		return c.incident.Charged
	case c.fault.shape == stream:
		return 0.7
	case c.fault.status >= 500 && c.fault.status != 503:
		return 0.15
	}
	return 0.003
}

func (s *Simulator) post(c *call, kind string, after int64, amount credit.Amount, reason string) {
	s.pending.push(&call{due: c.due + after, kind: kind, service: c.service, id: c.id, credits: amount, reason: reason})
}
