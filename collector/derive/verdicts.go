package derive

import (
	"context"
	"slices"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
)

func judgeRetries(ctx context.Context, run *store.Run, policies *policy.Set) error {
	operations, err := run.Operations(ctx)
	if err != nil {
		return err
	}
	var failures []*audit.Attempt
	for _, o := range operations {
		p := policies.For(o.Requests[0].API)
		attempts := audit.Judge(o.Requests, p)
		from := max(firstAffected(attempts, o.From, p.RetryWindow.Milliseconds()), o.SureFrom)
		for i := range attempts {
			if a := &attempts[i]; a.Failed && from <= a.Time && a.Time <= o.SureTo {
				failures = append(failures, a)
			}
		}
	}
	return run.PutRetries(ctx, failures)
}

// firstAffected gives the time of the earliest attempt whose verdict a request at or after `from` can change. That
// is the one before it in the chain, or before a success that it may have turned into an observer.
func firstAffected(attempts []audit.Attempt, from, windowMS int64) int64 {
	i := slices.IndexFunc(attempts, func(a audit.Attempt) bool {
		return a.Time >= from || a.Observer && !a.Failed && a.Until(windowMS) > from
	})
	if i < 0 {
		i = len(attempts)
	}
	for _, a := range slices.Backward(attempts[:i]) {
		if !a.Observer {
			return a.Time
		}
	}
	return 0
}

func settleCredits(ctx context.Context, run *store.Run, policies *policy.Set) error {
	book, err := run.Book(ctx)
	if err != nil {
		return err
	}
	accounts := audit.Settle(book.Requests, book.Entries, policies)
	return run.PutAccounts(ctx, slices.DeleteFunc(accounts, func(a *audit.Account) bool { return !book.Asked(a) }))
}
