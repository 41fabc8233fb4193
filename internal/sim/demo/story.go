package demo

import (
	"time"

	"github.com/errledger/errledger/internal/sim"
)

// story is a day that ends at now, with three incidents in it and one to come.
func story(now time.Time) sim.Options {
	now = now.Truncate(time.Minute)
	apis := sim.DefaultAPIs()
	for i := range apis {
		apis[i].Failures *= 0.4 // so that the incidents stand out
	}
	return sim.Options{Seed: 1, Start: now.Add(-24 * time.Hour), Rate: 1.5, APIs: apis, Incidents: []sim.Incident{
		{
			Name: "model provider outage", Start: now.Add(-14 * time.Hour), Length: 45 * time.Minute, Ramp: 10 * time.Minute,
			API: "answers", Code: "UPSTREAM_TIMEOUT", Failures: 0.7, Charged: 0.6,
		},
		{
			Name: "runaway job", Start: now.Add(-4 * time.Hour), Length: 35 * time.Minute,
			API: "tools", Route: "/v1/tools/{id}/invoke", Customer: sim.Customer(11), Calls: 0.3, Code: "rate_limited", Failures: 0.7,
		},
		{
			Name: showcase, Start: now.Add(-42 * time.Minute), Length: 17 * time.Minute,
			API: "thumbs", Route: "/v1/thumbnails", Calls: 0.1, Code: "internal", Failures: 0.65, Charged: 0.4,
		},
		{
			Name: "provider errors", Start: now.Add(3 * time.Minute), Length: 10 * time.Minute,
			API: "tools", Calls: 0.2, Code: "upstream_error", Failures: 0.6, Charged: 0.2,
		},
	}}
}

// showcase is the incident that the request id to try comes from.
const showcase = "bad deploy"

// examples looks through the history for the request with the most to tell.
type examples struct {
	// charged are the showcase's failures that were billed, oldest first.
	charged []*example
}

type example struct {
	id                           string
	call                         uint64
	careful, recovered, refunded bool
}

func (e *examples) consider(r *sim.Record) {
	for _, x := range e.charged {
		x.refunded = x.refunded || (r.Kind == "refund" && x.id == string(r.Key))
		x.recovered = x.recovered || (r.Call == x.call && r.Code == "" && r.Attempt > 2)
	}
	if r.Incident == showcase && r.Charged {
		e.charged = append(e.charged, &example{id: string(r.Key), call: r.Call, careful: r.Careful})
	}
}

// best prefers a failure that is still owed for, in a call that took three attempts or more, by a careless client.
func (e *examples) best() (id string) {
	most := -1
	for _, x := range e.charged {
		score := 0
		for _, good := range []bool{!x.refunded, x.recovered, !x.careful} {
			if score *= 2; good {
				score++
			}
		}
		if score > most {
			id, most = x.id, score
		}
	}
	return id
}
