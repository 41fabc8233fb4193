package model

import (
	"fmt"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// What credits count under when there is no error code.
const (
	OK        = "(ok)"
	Duplicate = "(duplicate)"
	Unmatched = "(unmatched)"
)

// Account is the credits of one request, or of a request id with no request.
type Account struct {
	// Code is what the credits count under.
	Code                    string
	Debited, Refunded, Owed credit.Amount
	// Events are the ledger events, oldest first.
	Events []*event.Event
	// Original is the request whose idempotency key a duplicate repeats, if it is on record.
	Original *Request
}

// Outstanding is what is still to be repaid.
func (a *Account) Outstanding() credit.Amount { return max(0, a.Owed-a.Refunded) }

func (a *Account) post(e *event.Event) {
	a.Events = append(a.Events, e)
	if e.Kind == event.Debit {
		a.Debited += e.Credits
	} else {
		a.Refunded += e.Credits
	}
}

func (m *Model) auditCredits(ledger []*event.Event) {
	m.postLedger(ledger)

	type keyUse struct {
		scope
		key string
	}
	charged := map[keyUse][]*Request{}
	for _, r := range m.Requests {
		rules, account := m.policies.For(r.API), &r.Account
		account.Debited += r.Credits
		if !billable(r, rules) {
			account.Code, account.Owed = r.Code, account.Debited
			if !r.Failed {
				account.Code = fmt.Sprintf("http_%d", r.Status)
			}
			continue
		}
		if r.IdempotencyKey != "" {
			use := keyUse{r.scope(), r.IdempotencyKey}
			earlier := charged[use]
			for len(earlier) > 0 && r.Time-earlier[0].Time >= rules.IdempotencyWindow.Milliseconds() {
				earlier = earlier[1:]
			}
			if len(earlier) > 0 {
				account.Original = earlier[0]
			}
			if account.Debited > 0 && !r.Replayed {
				charged[use] = append(earlier, r)
			}
		}
		account.Code = OK
		if r.Replayed || account.Original != nil {
			account.Code, account.Owed = Duplicate, account.Debited
		}
	}
}

func billable(r *Request, rules *policy.Policy) bool {
	return r.Status/100 == 2 && (!r.Failed || rules.BillInBandErrors)
}

// postLedger gives each ledger event to the latest request of its API and id.
func (m *Model) postLedger(ledger []*event.Event) {
	type name struct{ api, requestID string }
	accounts := map[name]*Account{}
	for _, r := range m.Requests {
		accounts[name{r.API, r.RequestID}] = &r.Account
	}
	for _, e := range ledger {
		account := accounts[name{e.API, e.RequestID}]
		if account == nil {
			account = &Account{Code: Unmatched}
			accounts[name{e.API, e.RequestID}] = account
			m.Unmatched = append(m.Unmatched, account)
		}
		account.post(e)
	}
}

// Finding is something in the ledger that asks for a refund or a look.
type Finding struct {
	Kind, API, RequestID, Customer string
	// Time is in Unix milliseconds.
	Time int64
	*Account
}

// Findings lists those of every request, then the unmatched refunds.
func (m *Model) Findings() []Finding {
	var all []Finding
	for _, r := range m.Requests {
		all = append(all, r.Findings()...)
	}
	for _, account := range m.Unmatched {
		for _, e := range account.Events {
			if e.Kind == event.Refund {
				all = append(all, Finding{"unmatched_refund", e.API, e.RequestID, "", e.Time, account})
				break
			}
		}
	}
	return all
}

// Findings lists those of one request.
func (r *Request) Findings() []Finding {
	var found []Finding
	account := &r.Account
	add := func(kind string) {
		found = append(found, Finding{kind, r.API, r.RequestID, r.Customer, r.Time, account})
	}
	switch {
	case account.Debited == 0:
	case account.Code == Duplicate:
		add("double_charge")
	case account.Code != OK:
		add("charged_on_error")
	case r.debitedAlikeTwice():
		add("repeated_debit")
	}
	if account.Refunded > account.Debited {
		// This finding owes nothing. What the request owes is on its other finding.
		account = &Account{Code: account.Code, Debited: account.Debited, Refunded: account.Refunded}
		add("over_refund")
	}
	return found
}

func (r *Request) debitedAlikeTwice() bool {
	seen := map[credit.Amount]bool{r.Credits: true}
	for _, e := range r.Account.Events {
		if e.Kind == event.Debit && e.Credits > 0 {
			if seen[e.Credits] {
				return true
			}
			seen[e.Credits] = true
		}
	}
	return false
}
