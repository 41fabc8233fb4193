package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// The rules that a retry can break.
const (
	NotRetryable      = "not_retryable"
	UnsafeRetry       = "unsafe_retry"
	IgnoredRetryAfter = "ignored_retry_after"
	TooManyAttempts   = "too_many_attempts"
	NoBackoff         = "no_backoff"
)

const (
	fixMS       = 60_000 // a wait this long after advice `no` means that someone dealt with the cause
	toleranceMS = 100    // how far short of a stated delay a wait may be
)

// operation tells which requests are attempts at one thing. Links are compared by value, whichever
// field they came from, except that a fingerprint only equals a fingerprint.
type operation struct {
	scope
	link     string
	inferred bool
}

func (r *Request) operation() operation {
	given := cmp.Or(r.OperationID, r.IdempotencyKey)
	return operation{r.scope(), cmp.Or(given, r.Fingerprint, r.RequestID), given == "" && r.Fingerprint != ""}
}

func (m *Model) chainRetries() {
	// Only an operation with a failure can have a retry, and most have none.
	operations := map[operation][]*Request{}
	for _, r := range m.Requests {
		if r.Failed {
			operations[r.operation()] = nil
		}
	}
	for _, r := range m.Requests {
		if requests, ok := operations[r.operation()]; ok {
			operations[r.operation()] = append(requests, r)
		}
	}
	for op, requests := range operations {
		rules := m.policies.For(op.api)
		markObservers(requests, rules.RetryWindow.Milliseconds())
		chain(slices.DeleteFunc(requests, func(r *Request) bool { return r.Observer }), rules)
	}
}

// markObservers marks the lesser of any two records of one request id that overlap in time.
// A failure outranks a success, and otherwise the earlier outranks the later.
func markObservers(requests []*Request, windowMS int64) {
	for i, earlier := range requests {
		for _, later := range requests[i+1:] {
			gap := later.Time - earlier.Time
			if overlap := gap == 0 || (gap < int64(earlier.DurationMS) && gap <= windowMS); !overlap {
				break
			}
			switch {
			case later.RequestID != earlier.RequestID:
			case later.Failed && !earlier.Failed:
				earlier.Observer = true
			default:
				later.Observer = true
			}
		}
	}
}

// chain joins each failure of one operation to its retry, and judges the retry.
func chain(attempts []*Request, rules *policy.Policy) {
	var run []*Request
	for _, r := range attempts {
		for len(run) > 0 && r.Time-run[0].Time > rules.RetryWindow.Milliseconds() {
			run = run[1:]
		}
		if len(run) > 0 {
			failure := run[len(run)-1]
			failure.RetriedBy, r.RetryOf = r, failure
			r.WaitMS = r.Time - (failure.Time + int64(failure.DurationMS))
			if r.WaitMS >= fixMS && advice(failure, rules) == policy.No {
				run = nil
			} else if r.WaitMS >= 0 {
				r.Violation = judge(r, run, rules)
			}
		}
		if r.Failed {
			run = append(run, r)
		} else {
			run = nil
		}
	}
}

func advice(failure *Request, rules *policy.Policy) policy.Advice {
	var retryable *bool
	if failure.Retryable != event.Unset {
		retryable = new(failure.Retryable == event.True)
	}
	return rules.Advice(failure.Code, int(failure.Status), retryable)
}

// judge gives the first rule that a retry breaks. Its run ends with the failure that it retried.
func judge(retry *Request, run []*Request, rules *policy.Policy) string {
	failure, attempt := retry.RetryOf, len(run)+1
	advised := advice(failure, rules)
	precise := failure.Time%1000 != 0 || retry.Time%1000 != 0
	stated := failure.RetryAfterMS != event.Absent
	overloaded := failure.Status == 429 || failure.Status/100 == 5
	needsKey := rules.NeedsKey(retry.Method) ||
		(advised == policy.Idempotent && (retry.Method == "POST" || retry.Method == "PATCH"))

	switch {
	case advised == policy.No:
		return NotRetryable
	case needsKey && retry.IdempotencyKey == "":
		return UnsafeRetry
	case precise && stated && retry.WaitMS < failure.RetryAfterMS-toleranceMS:
		return IgnoredRetryAfter
	case rules.MaxAttempts > 0 && attempt > rules.MaxAttempts,
		advised == policy.Once && holds(run[:len(run)-1], failure.Status):
		return TooManyAttempts
	case precise && overloaded && !stated && rules.Backoff.Checked && float64(retry.WaitMS) < backoffMS(rules.Backoff, attempt)/2:
		return NoBackoff
	}
	return ""
}

// holds looks from the end, where a client stuck in a long run has the same status.
func holds(run []*Request, status int16) bool {
	for _, r := range slices.Backward(run) {
		if r.Status == status {
			return true
		}
	}
	return false
}

func backoffMS(b policy.Backoff, attempt int) float64 {
	return min(float64(b.Cap.Milliseconds()), math.Ldexp(float64(b.Base.Milliseconds()), attempt-2))
}
