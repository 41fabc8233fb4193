package audit

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// The codes under which credits count when no error code applies.
const (
	CodeOK        = "(ok)"
	CodeDuplicate = "(duplicate)"
	CodeUnmatched = "(unmatched)"
)

// Finding names something wrong with a request's credits.
type Finding string

// The kinds of finding. Only the first two owe anything.
const (
	ChargedOnError  Finding = "charged_on_error"
	DoubleCharge    Finding = "double_charge"
	OverRefund      Finding = "over_refund"
	RepeatedDebit   Finding = "repeated_debit"
	UnmatchedRefund Finding = "unmatched_refund"
)

// Findings lists every kind of finding.
func Findings() []Finding {
	return []Finding{ChargedOnError, DoubleCharge, OverRefund, RepeatedDebit, UnmatchedRefund}
}

// Entry is a stored debit or refund.
type Entry struct {
	ID                      uint64
	Time                    int64
	Kind                    event.Kind
	API, RequestID, EventID string
	Credits                 credit.Amount
	Reason, Attributes      string
}

// Account is the credits of one request, or of one request id that has ledger events and no request.
type Account struct {
	// Request is nil when the entries are unmatched.
	Request *Request
	// Entries are oldest first.
	Entries []Entry
	// Code is what the credits count under.
	Code                                 string
	Debited, Refunded, Owed, Outstanding credit.Amount
	Findings                             []Finding
	// Original is the request id that a duplicate repeats.
	Original         string
	OriginalRefunded credit.Amount
}

// Owner gives the API and the request id that the account belongs to.
func (a *Account) Owner() (api, requestID string) {
	if a.Request == nil {
		return a.Entries[0].API, a.Entries[0].RequestID
	}
	return a.Request.API, a.Request.RequestID
}

type accountKey struct{ api, requestID string }

// Settle gives an account for each request, oldest first, then one for each unmatched request id. It sorts both
// arguments. An account is right if the arguments hold the requests and entries with its id, and the same for
// each use of its idempotency key within the window before it.
func Settle(requests []*Request, entries []Entry, policies *policy.Set) []*Account {
	slices.SortFunc(requests, Compare)
	slices.SortFunc(entries, func(a, b Entry) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.ID, b.ID))
	})
	accounts := make([]*Account, len(requests))
	latest := make(map[accountKey]*Account, len(requests))
	for i, r := range requests {
		accounts[i] = &Account{Request: r, Debited: r.Credits}
		latest[accountKey{r.API, r.RequestID}] = accounts[i]
	}
	for _, e := range entries {
		a := latest[accountKey{e.API, e.RequestID}]
		if a == nil {
			a = &Account{Code: CodeUnmatched}
			latest[accountKey{e.API, e.RequestID}] = a
			accounts = append(accounts, a)
		}
		a.post(e)
	}

	charges := charges{}
	for _, a := range accounts[:len(requests)] {
		r := a.Request
		p := policies.For(r.API)
		if !r.Is2xx() || r.Failed && !p.BillInBandErrors {
			if a.Code = r.Code; !r.Failed {
				a.Code = "http_" + strconv.Itoa(int(r.Status))
			}
			a.owe(ChargedOnError)
			continue
		}
		repeat, original := charges.use(a, p.IdempotencyWindow.Milliseconds())
		if r.Pinned != nil {
			repeat, original = *r.Pinned, latest[accountKey{r.API, r.Pinned.Original}]
		}
		if a.Code = CodeOK; repeat.Duplicate {
			a.Code, a.Original = CodeDuplicate, repeat.Original
			if original != nil {
				a.OriginalRefunded = original.Refunded
			}
			a.owe(DoubleCharge)
		}
	}
	for _, a := range accounts {
		a.review()
	}
	return accounts
}

func (a *Account) post(e Entry) {
	a.Entries = append(a.Entries, e)
	if e.Kind == event.Debit {
		a.Debited = a.Debited.Plus(e.Credits)
	} else {
		a.Refunded = a.Refunded.Plus(e.Credits)
	}
}

// owe records that nothing should have been charged.
func (a *Account) owe(why Finding) {
	if a.Debited > 0 {
		a.Owed, a.Outstanding = a.Debited, max(a.Debited-a.Refunded, 0)
		a.Findings = append(a.Findings, why)
	}
}

// review adds the findings that owe nothing and ask for a look.
func (a *Account) review() {
	if a.Request == nil {
		if a.FirstRefund() != nil {
			a.Findings = append(a.Findings, UnmatchedRefund)
		}
		return
	}
	if a.Refunded > a.Debited {
		a.Findings = append(a.Findings, OverRefund)
	}
	if a.Code == CodeOK && a.repeatsDebit() {
		a.Findings = append(a.Findings, RepeatedDebit)
	}
}

// FirstRefund gives the oldest refund, or nil.
func (a *Account) FirstRefund() *Entry {
	if i := slices.IndexFunc(a.Entries, func(e Entry) bool { return e.Kind == event.Refund }); i >= 0 {
		return &a.Entries[i]
	}
	return nil
}

func (a *Account) repeatsDebit() bool {
	seen := map[credit.Amount]bool{a.Request.Credits: true}
	for _, e := range a.Entries {
		if e.Kind == event.Debit && e.Credits > 0 {
			if seen[e.Credits] {
				return true
			}
			seen[e.Credits] = true
		}
	}
	return false
}

// charges holds, for each idempotency key, the charged successes that are still within the window.
type charges map[Operation][]*Account

// use notes a success, in time order, and says whether it repeats an earlier one and which.
func (c charges) use(a *Account, windowMS int64) (Repeat, *Account) {
	r := a.Request
	repeat := Repeat{Duplicate: r.Replayed}
	if r.IdempotencyKey == "" {
		return repeat, nil
	}
	key := r.KeyUse()
	earlier := c[key]
	for len(earlier) > 0 && r.Time-earlier[0].Request.Time >= windowMS {
		earlier = earlier[1:]
	}
	var original *Account
	if len(earlier) > 0 {
		original = earlier[0]
		repeat = Repeat{Duplicate: true, Original: original.Request.RequestID}
	}
	if a.Debited > 0 && !r.Replayed {
		earlier = append(earlier, a)
	}
	c[key] = earlier
	return repeat, original
}

// KeyUse is equal for requests that use one idempotency key for the same thing.
func (r *Request) KeyUse() Operation {
	return Operation{API: r.API, Customer: r.Customer, Method: r.Method, Route: r.Route, Link: r.IdempotencyKey}
}
