package model

import (
	"fmt"

	"github.com/errledger/errledger/internal/credit"
)

// story writes a few records that have to do with each other.
func (g *generator) story() {
	a := pick(g, g.apis...)
	switch n := g.IntN(100); {
	case n < 50:
		g.operation(a)
	case n < 70:
		g.reusedKey(a)
	case n < 78:
		g.sharedID(a)
	case n < 84:
		g.ledger(record{API: a.name, RequestID: g.id("lost"), Time: g.start()}, g.amount())
	case n < 92:
		g.traffic()
	case n < 95:
		// An API with no success on record has no error ratio.
		r := g.request(api{name: "failing"})
		r.Status, r.Code = new(500), "internal"
		g.write(r)
	case n < 99 || g.chance(0.6):
		g.billed(g.request(a))
	default:
		g.stuckClient(a)
	}
}

// request makes a success with no link.
func (g *generator) request(a api) record {
	return record{
		Time: g.start(), API: a.name, RequestID: g.id("req"), Status: new(200), DurationMS: g.duration(),
		Customer: pick(g, "acme", "acme", "globex", "", `o'brien \ "sons"`, "日本商事", fmt.Sprint("cus_", g.IntN(8))),
		Client:   pick(g, "sdk/1.0", "sdk/2.0", "curl/8", ""),
		Method:   pick(g, "POST", "POST", "POST", "GET", "PATCH", "PUT", "HEAD"),
		Route:    pick(g, "/v1/chat", "/v1/chat", "/v1/scores/{id}", ""),
	}
}

func (g *generator) duration() int64 {
	if g.chance(0.03) {
		return pick(g, minute, 3*minute, 16*minute, 2*hour)
	}
	return pick(g, 0, 1, second, g.Int64N(400), g.Int64N(400), g.Int64N(5*second))
}

func (g *generator) amount() credit.Amount {
	return pick(g, 1, 7, credit.One/10, credit.One, credit.One, 5*credit.One/2, 1_000_000*credit.One+1)
}

// fail turns r into a failure. Codes that some catalogue knows are sent to every API alike.
func (g *generator) fail(r *record) {
	type outcome struct {
		status int
		code   string
	}
	o := pick(g,
		outcome{429, "rate_limited"}, outcome{429, "rate_limited"}, outcome{429, ""}, outcome{500, "internal"},
		outcome{500, "INTERNAL"}, outcome{502, "upstream_error"}, outcome{503, "unavailable"}, outcome{504, "upstream_timeout"},
		outcome{400, "bad_request"}, outcome{401, "TokenExpiredError"}, outcome{401, "unauthenticated"},
		outcome{402, "insufficient_credits"}, outcome{404, ""}, outcome{409, "conflict"}, outcome{422, "not_in_any_catalogue"},
		outcome{0, ""}, outcome{200, "rate_limited"}, outcome{200, "insufficient_credits"}, outcome{207, "partial"},
		outcome{302, "login_required"}, outcome{-1, "balance_insufficient"}, outcome{-1, "McpToolAgentExecutionError"})
	r.Status, r.Code, r.Retryable, r.RetryAfterMS = &o.status, o.code, nil, nil
	if o.status < 0 {
		r.Status = nil
	}
	if g.chance(0.1) {
		r.Retryable = new(g.chance(0.5))
	}
	if g.chance(0.25) {
		r.RetryAfterMS = new(pick(g, 0, 100, 101, second, 2500, 90*second))
	}
}

func (g *generator) succeed(r *record) {
	r.Status, r.Code, r.Retryable, r.RetryAfterMS = new(pick(g, 200, 200, 200, 200, 201, 204, 304)), "", nil, nil
}

// link ties r to its operation in one of the ways that there are, or in one that only seems to.
func (g *generator) link(r *record, way int, value string) {
	r.RequestID, r.OperationID, r.IdempotencyKey, r.Fingerprint = g.id("req"), "", "", ""
	switch way {
	case 0:
		r.OperationID, r.IdempotencyKey = value, pick(g, "", value, g.id("key"))
	case 1, 2:
		r.IdempotencyKey, r.Fingerprint = value, pick(g, "", g.id("fp"))
	case 3:
		r.Fingerprint = value
	case 4:
		r.RequestID = value
	default:
		g.link(r, g.IntN(5), value)
	}
}

// operation writes attempts at one thing, with waits on the edges of the rules.
func (g *generator) operation(a api) {
	r, way, value := g.request(a), g.IntN(6), g.id("op")
	attempts, coarse, hurried := 1+g.IntN(8), g.chance(0.1), g.chance(0.5)
	g.fail(&r)
	for n := range attempts {
		g.link(&r, way, value)
		if coarse {
			r.Time -= r.Time % 1000
		}
		g.billed(r)
		if g.chance(0.08) {
			g.observe(r, a)
		}
		if g.chance(0.04) {
			g.stranger(r)
		}
		r.Time += instant(max(0, r.DurationMS+g.wait(r, a, n, hurried)))
		r.DurationMS = g.duration()
		switch {
		case g.chance(0.12), n == attempts-2 && g.chance(0.6):
			g.succeed(&r)
		case g.chance(0.5):
			g.fail(&r)
		}
		if g.chance(0.1) {
			r.Client = "sdk/3.0"
		}
	}
}

// wait is how long after the end of r, its operation's nth attempt from 0, the next one begins.
func (g *generator) wait(r record, a api, n int, hurried bool) int64 {
	if r.RetryAfterMS != nil && g.chance(0.7) {
		return g.around(*r.RetryAfterMS - 100)
	}
	if hurried || g.chance(0.3) {
		return pick(g, g.around(a.firstBackoff<<n/2), g.around(a.firstBackoff<<n/2), g.around(2*second), g.around(0), g.Int64N(20*second))
	}
	return pick(g, g.around(minute), g.around(minute), g.around(a.retryWindow)-r.DurationMS, g.around(a.retryWindow)-r.DurationMS,
		a.retryWindow/2-r.DurationMS+g.Int64N(2), a.retryWindow/3-r.DurationMS, -r.DurationMS, -r.DurationMS/2, g.Int64N(20*minute))
}

// observe writes a second record of r's request id that overlaps it, or just fails to.
func (g *generator) observe(r record, a api) {
	r.Time += instant(pick(g, 0, 0, 3, -3, g.around(r.DurationMS), r.DurationMS/2, g.around(a.retryWindow)))
	r.DurationMS, r.EventID = g.duration(), pick(g, "", "gateway")
	if g.chance(0.3) {
		g.succeed(&r)
	} else if g.chance(0.3) {
		g.fail(&r)
	}
	g.billed(r)
}

// stranger writes a request with r's link and key that differs in one thing that they are scoped by.
func (g *generator) stranger(r record) {
	r.Time, r.RequestID = r.Time+1, g.id("req")
	*pick(g, &r.Customer, &r.Route, &r.Method, &r.API) = "OTHER"
	g.billed(r)
}

func (g *generator) stuckClient(a api) {
	r := g.request(a)
	r.IdempotencyKey, r.DurationMS = g.id("key"), 5
	g.fail(&r)
	pace := pick(g, 10, second, 10*second, 31*second)
	for range 60 + g.IntN(70) {
		r.RequestID, r.Time = g.id("req"), r.Time+instant(g.around(pace))
		g.write(r)
	}
}

// reusedKey writes uses of one idempotency key on the edges of its window.
func (g *generator) reusedKey(a api) {
	r := g.request(a)
	r.IdempotencyKey = g.id("key")
	for range 2 + g.IntN(3) {
		r.RequestID, r.Replayed, r.OperationID = g.id("req"), g.chance(0.2), pick(g, "", "", g.id("op"))
		if g.succeed(&r); g.chance(0.15) {
			g.fail(&r)
		} else if g.chance(0.1) {
			r.Status, r.Code = new(200), "partial"
		}
		g.billed(r)
		if g.chance(0.1) {
			g.stranger(r)
		}
		r.Time += instant(pick(g, 0, 1, g.Int64N(10*minute), g.around(a.keyWindow), g.around(a.keyWindow), a.keyWindow/2))
	}
}

// sharedID writes requests that have one id, in one API or several, and ledger events for the id.
func (g *generator) sharedID(a api) {
	first := g.request(a)
	g.billed(first)
	if g.chance(0.3) {
		// Status and credits are each enough to tell two events apart.
		twin := first
		twin.Status = new(503)
		g.send(twin)
		twin.Credits = 3 * credit.One
		g.send(twin)
		return
	}
	for range 1 + g.IntN(3) {
		r := g.request(pick(g, a, a, pick(g, g.apis...)))
		r.RequestID, r.Time = first.RequestID, first.Time+instant(pick(g, 0, 1, -1, g.Int64N(hour), 25*hour))
		r.IdempotencyKey = pick(g, "", first.RequestID)
		if g.chance(0.5) {
			g.fail(&r)
		}
		g.billed(r)
	}
}

// billed writes a request that may be charged, in either way or in both, and may be refunded.
func (g *generator) billed(r record) {
	price := g.amount()
	if g.chance(0.4) {
		r.Credits = price
	}
	r.Replayed = r.Replayed || g.chance(0.02)
	g.write(r)
	if g.chance(0.3) {
		g.ledger(r, price)
	}
}

func (g *generator) ledger(r record, price credit.Amount) {
	at := r.Time
	for more := true; more; more = g.chance(0.45) {
		if g.chance(0.8) {
			at = r.Time + instant(pick(g, 0, -second, g.Int64N(minute), g.Int64N(minute), g.Int64N(hour), 24*hour+g.Int64N(hour)))
		}
		e := record{Kind: pick(g, "debit", "refund"), Time: at, API: r.API, RequestID: r.RequestID}
		e.Credits = pick(g, price, price, price, price+1, (price+1)/2)
		if e.Kind == "refund" && g.chance(0.2) {
			e.Credits = -e.Credits
		}
		if g.chance(0.1) {
			// A ledger event takes its dimensions from its request, never from itself.
			e.Customer, e.Route = "billing", "/internal/ledger"
		}
		g.write(e)
	}
}

func (g *generator) traffic() {
	r := record{Kind: "traffic", Time: g.start(), API: pick(g, "legacy", "legacy", "thumbs"), Route: pick(g, "/v1/chat", "")}
	for range 1 + g.IntN(3) {
		r.Count = 1 + g.IntN(2000)
		g.write(r)
	}
}
