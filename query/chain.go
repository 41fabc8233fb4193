package query

import (
	"slices"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
)

// attemptsEachWay is how much of a chain is shown before and after the request that was looked up.
const attemptsEachWay = 50

type chain struct {
	Link link `json:"link"`
	// Observer means that this is a second record of a request, and the chain is that of the first.
	Observer bool      `json:"observer"`
	Attempts []attempt `json:"attempts"`
	// AttemptsTruncated means that the chain goes on beyond what is shown.
	AttemptsTruncated bool `json:"attempts_truncated"`
}

type link struct {
	Field    string `json:"field"`
	Value    string `json:"value"`
	Inferred bool   `json:"inferred"`
}

type attempt struct {
	RequestID    string           `json:"request_id"`
	Time         instant          `json:"time"`
	Status       *int16           `json:"status"`
	Code         *string          `json:"code"`
	Failed       bool             `json:"failed"`
	DurationMS   uint32           `json:"duration_ms"`
	RetryAfterMS *int64           `json:"retry_after_ms"`
	WaitMS       *int64           `json:"wait_ms"`
	Violation    *audit.Violation `json:"violation"`
	Fix          bool             `json:"fix"`
	// Current marks the request that was looked up.
	Current bool `json:"current"`
}

// place is where a request stands in its chain of retries.
type place struct {
	// own is the request's attempt, or that of the record which stands for it if it is an observer.
	own      *audit.Attempt
	observer bool
	// first and last are the ends of the part that is shown.
	first, last *audit.Attempt
}

func placeOf(r *audit.Request, operations []store.Operation, p *policy.Policy) place {
	isRequest := func(other *audit.Request) bool { return other.ID == r.ID && other.Time == r.Time }
	requests := []*audit.Request{r}
	if i := slices.IndexFunc(operations, func(o store.Operation) bool {
		return o.From == r.Time && slices.ContainsFunc(o.Requests, isRequest)
	}); i >= 0 {
		requests = operations[i].Requests
	}
	attempts := audit.Judge(requests, p)
	pl := place{own: &attempts[slices.IndexFunc(requests, isRequest)]}
	if pl.observer = pl.own.Observer; pl.observer {
		pl.own = nearestRecord(attempts, pl.own)
	}
	pl.first, pl.last = pl.own, pl.own
	for before := 0; pl.first.Retries != nil && before < attemptsEachWay; before++ {
		pl.first = pl.first.Retries
	}
	for after := 0; pl.last.RetriedBy != nil && after < attemptsEachWay; after++ {
		pl.last = pl.last.RetriedBy
	}
	return pl
}

// nearestRecord finds the record in the chain that an observer saw too.
func nearestRecord(attempts []audit.Attempt, observer *audit.Attempt) *audit.Attempt {
	distance := func(a *audit.Attempt) int64 { return max(a.Time-observer.Time, observer.Time-a.Time) }
	nearest := observer
	for i := range attempts {
		if a := &attempts[i]; !a.Observer && a.RequestID == observer.RequestID && (nearest.Observer || distance(a) < distance(nearest)) {
			nearest = a
		}
	}
	return nearest
}

func (pl place) chain() chain {
	field, value := pl.own.Link()
	c := chain{
		Link: link{field, value, field == "fingerprint"}, Observer: pl.observer,
		AttemptsTruncated: pl.first.Retries != nil || pl.last.RetriedBy != nil,
	}
	for a := pl.first; a != pl.last.RetriedBy; a = a.RetriedBy {
		item := attempt{
			RequestID: a.RequestID, Time: instant(a.Time), Status: optional(a.Status, event.Absent), Code: optional(a.Code, ""),
			Failed: a.Failed, DurationMS: a.DurationMS, RetryAfterMS: optional(a.RetryAfterMS, event.Absent),
			Violation: optional(a.Violation, ""), Fix: a.Fix, Current: a == pl.own,
		}
		if a.Retries != nil {
			item.WaitMS = &a.WaitMS
		}
		c.Attempts = append(c.Attempts, item)
	}
	return c
}
