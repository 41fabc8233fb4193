package audit

import (
	"net/http"
	"slices"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// Violation names a retry rule that a client broke.
type Violation string

// The rules, in the order in which they are tried.
const (
	NotRetryable      Violation = "not_retryable"
	UnsafeRetry       Violation = "unsafe_retry"
	IgnoredRetryAfter Violation = "ignored_retry_after"
	TooManyAttempts   Violation = "too_many_attempts"
	NoBackoff         Violation = "no_backoff"
)

// Violations lists every rule.
func Violations() []Violation {
	return []Violation{NotRetryable, UnsafeRetry, IgnoredRetryAfter, TooManyAttempts, NoBackoff}
}

const (
	// fixAfterMS is the wait after advice "no" from which someone is taken to have dealt with the cause.
	fixAfterMS = 60_000
	// clockSlackMS is how far short of a stated delay a wait may fall.
	clockSlackMS = 100
)

// Attempt is a request in its place in an operation.
type Attempt struct {
	*Request
	// Observer marks a second record of a request that is already in the chain. It takes no part in retries.
	Observer bool
	// Retries is the failure that this attempt retries, and RetriedBy the attempt that retries this one.
	Retries, RetriedBy *Attempt
	// Number is the size of the attempt's run plus one.
	Number int
	// WaitMS runs from the end of the failure that is retried. It is negative when the two overlap.
	WaitMS    int64
	Fix       bool
	Violation Violation
}

// Judge links and judges the requests of one operation, which must be in the order of Compare.
func Judge(requests []*Request, p *policy.Policy) []Attempt {
	attempts := make([]Attempt, len(requests))
	for i, r := range requests {
		attempts[i] = Attempt{Request: r, Number: 1}
	}
	window := p.RetryWindow.Milliseconds()
	markObservers(attempts, window)

	var run []*Attempt
	for i := range attempts {
		a := &attempts[i]
		if a.Observer {
			continue
		}
		for len(run) > 0 && a.Time-run[0].Time > window {
			run = run[1:]
		}
		if len(run) > 0 {
			a.retry(run, p)
		}
		if a.Fix || !a.Failed {
			run = nil
		}
		if a.Failed {
			run = append(run, a)
		}
	}
	return attempts
}

// retry makes the attempt the retry of the last failure of its run.
func (a *Attempt) retry(run []*Attempt, p *policy.Policy) {
	failure := run[len(run)-1]
	a.Retries, failure.RetriedBy = failure, a
	a.WaitMS = a.Time - failure.Time - int64(failure.DurationMS)
	advice := failure.Advice(p)
	if a.Fix = advice == policy.No && a.WaitMS >= fixAfterMS; a.Fix {
		return
	}
	a.Number = len(run) + 1
	if a.WaitMS >= 0 {
		a.Violation = a.violation(run, advice, p)
	}
}

func (a *Attempt) violation(run []*Attempt, advice policy.Advice, p *policy.Policy) Violation {
	failure := a.Retries
	// A log in whole seconds cannot tell a short wait from a proper one.
	precise := a.Time%1000 != 0 || failure.Time%1000 != 0
	changesState := a.Method == http.MethodPost || a.Method == http.MethodPatch
	stated := failure.RetryAfterMS != event.Absent
	overloaded := failure.Status == http.StatusTooManyRequests || failure.Status/100 == 5
	sameStatus := func(earlier *Attempt) bool { return earlier.Status == failure.Status }

	switch {
	case advice == policy.No:
		return NotRetryable
	case a.IdempotencyKey == "" && (p.NeedsKey(a.Method) || advice == policy.Idempotent && changesState):
		return UnsafeRetry
	case precise && stated && a.WaitMS < failure.RetryAfterMS-clockSlackMS:
		return IgnoredRetryAfter
	case p.MaxAttempts > 0 && a.Number > p.MaxAttempts,
		advice == policy.Once && slices.ContainsFunc(run[:len(run)-1], sameStatus):
		return TooManyAttempts
	case precise && overloaded && !stated && p.Backoff.Checked && 2*a.WaitMS < BackoffMS(p.Backoff, a.Number):
		return NoBackoff
	}
	return ""
}

// BackoffMS is the wait that a policy asks for before the attempt with this number, which is at least 2.
func BackoffMS(b policy.Backoff, number int) int64 {
	wait, limit := b.Base.Milliseconds(), b.Cap.Milliseconds()
	for ; number > 2 && 0 < wait && wait < limit; number-- {
		wait *= 2
	}
	return min(wait, limit)
}
