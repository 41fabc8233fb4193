package query

import (
	"fmt"
	"slices"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// story is the stored facts about one request. Each sentence that it gives follows from them alone.
type story struct {
	account *audit.Account
	place   place
	policy  *policy.Policy
	// message is the API's own; meaning and action are the catalogue's.
	message, meaning, action string
	expired                  bool
}

// explanation is written for support.
func (s story) explanation() string {
	if s.expired {
		return prose(s.outcome("The"), sentence(s.meaning), "Its details and any retries are past their retention.", s.money(), s.cautions())
	}
	return prose(s.outcome("The"), s.said(), sentence(s.meaning), s.observed(), s.earlier(), s.advice(), s.later(true), s.money(), s.cautions())
}

// reply is written for the customer. It leaves out what is only support's business, and promises nothing.
func (s story) reply() string {
	if s.expired {
		return prose(s.outcome("Your"), s.money())
	}
	next := prose(sentence(s.action), s.advice())
	if !s.place.last.Failed {
		next = ""
	}
	return prose(s.outcome("Your"), sentence(s.meaning), s.later(false), next, s.money())
}

func (s story) outcome(whose string) string {
	r := s.account.Request
	subject := whose + " request " + r.RequestID
	if call := prose(r.Method, r.Route); call != "" {
		subject += " (" + call + ")"
	}
	subject += " of " + moment(r.Time)
	switch {
	case !r.Failed && r.Is2xx() && r.Replayed:
		return fmt.Sprintf("%s succeeded with status %d, as a replay of an earlier response.", subject, r.Status)
	case !r.Failed && r.Is2xx():
		return fmt.Sprintf("%s succeeded with status %d.", subject, r.Status)
	case !r.Failed:
		return fmt.Sprintf("%s was answered with status %d, which is not an error.", subject, r.Status)
	case r.Status == 0:
		return fmt.Sprintf("%s failed with %s: no response came.", subject, r.Code)
	case r.Status == event.Absent:
		return fmt.Sprintf("%s failed with %s.", subject, r.Code)
	case r.Status < 400:
		return fmt.Sprintf("%s failed with %s, reported inside a response with status %d.", subject, r.Code, r.Status)
	}
	return fmt.Sprintf("%s failed with %s (status %d).", subject, r.Code, r.Status)
}

func (s story) said() string {
	if s.message == "" || !s.account.Request.Failed {
		return ""
	}
	return "The API said: “" + sentence(excerpt(s.message)) + "”"
}

func (s story) observed() string {
	if !s.place.observer {
		return ""
	}
	return "Another record shows the same request, as seen from elsewhere; the two are not a retry."
}

func (s story) earlier() string {
	own := s.place.own
	if own.Retries == nil {
		return ""
	}
	text := fmt.Sprintf("It was a retry of %s, which had failed with %s, %s.", own.Retries.RequestID, own.Retries.Code, waited(own))
	return prose(text, s.broke(own))
}

// advice says whether a retry makes sense, and when.
func (s story) advice() string {
	r := s.account.Request
	if !r.Failed {
		return ""
	}
	when := ""
	if r.RetryAfterMS != event.Absent {
		when = " after " + length(r.RetryAfterMS)
	} else if s.policy.Backoff.Checked && (r.Status == 429 || r.Status >= 500) {
		when = " after about " + length(audit.BackoffMS(s.policy.Backoff, s.place.own.Number+1))
	}
	advice := r.Advice(s.policy)
	switch {
	case advice == policy.No:
		return "Retrying it unchanged will not help."
	case s.policy.MaxAttempts > 0 && s.place.own.Number >= s.policy.MaxAttempts:
		return fmt.Sprintf("The API allows %s, and those had been used.", count(int64(s.policy.MaxAttempts), "attempt"))
	case advice == policy.Idempotent, advice != policy.Maybe && s.policy.NeedsKey(r.Method):
		return "It can be retried" + when + ", with an idempotency key."
	case advice == policy.Once:
		return "It can be retried once" + when + "."
	case advice == policy.Yes:
		return "It can be retried" + when + "."
	}
	return "The API's rules do not say whether a retry" + when + " would help."
}

// later says what came of the attempts after this one.
func (s story) later(withFaults bool) string {
	own, last := s.place.own, s.place.last
	if !own.Failed {
		return ""
	}
	if own.RetriedBy == nil {
		return "No retry of it is on record."
	}
	text := "It was retried " + waited(own.RetriedBy) + "."
	if withFaults {
		text = prose(text, s.broke(own.RetriedBy))
	}
	if field, _ := own.Link(); field == "fingerprint" && withFaults {
		text += " The retry is inferred: it was the same call from the same customer."
	}
	switch {
	case last.RetriedBy != nil:
		return fmt.Sprintf("%s The next %d attempts failed too, and there were more.", text, attemptsEachWay)
	case !last.Failed:
		return fmt.Sprintf("%s A later attempt worked: %s, at %s.", text, last.RequestID, moment(last.Time))
	}
	return fmt.Sprintf("%s No later attempt worked; the last, %s, failed with %s.", text, last.RequestID, last.Code)
}

// broke says which rule a retry broke.
func (s story) broke(retry *audit.Attempt) string {
	const opening = "That retry broke the API's rules: "
	switch retry.Violation {
	case audit.NotRetryable:
		return opening + retry.Retries.Code + " is not to be retried."
	case audit.UnsafeRetry:
		return opening + "it had no idempotency key."
	case audit.IgnoredRetryAfter:
		return opening + "the API had asked for a wait of " + length(retry.Retries.RetryAfterMS) + "."
	case audit.TooManyAttempts:
		return opening + "it was one attempt too many, or more."
	case audit.NoBackoff:
		return opening + "the back-off called for about " + length(audit.BackoffMS(s.policy.Backoff, retry.Number)) + "."
	}
	return ""
}

// money says what was charged and what is still owed.
func (s story) money() string {
	a := s.account
	refunded := ""
	if a.Refunded > 0 {
		refunded = "Refunds come to " + credits(a.Refunded) + "."
	}
	if a.Debited == 0 {
		return prose("No charge for it is on record, so nothing is owed.", refunded)
	}
	charged := "It was charged " + credits(a.Debited)
	switch {
	case a.Owed == 0:
		return prose(charged+", and nothing is owed.", refunded)
	case a.Original != "":
		charged += ", although " + a.Original + " had already been charged under the same idempotency key."
	case a.Code == audit.CodeDuplicate:
		charged += ", although a replay should be free."
	default:
		charged += ", although only a success should be charged."
	}
	if a.Outstanding == 0 {
		return prose(charged, refunded, "Nothing more is owed.")
	}
	return prose(charged, refunded, "A refund of "+credits(a.Outstanding)+" is still owed.")
}

// cautions are the things to look at before paying.
func (s story) cautions() string {
	a := s.account
	var texts []string
	if slices.Contains(a.Findings, audit.DoubleCharge) && a.OriginalRefunded > 0 {
		texts = append(texts, originalRefunded(a.Original, a.OriginalRefunded))
	}
	if slices.Contains(a.Findings, audit.OverRefund) {
		texts = append(texts, "The refunds exceed the charges by "+credits(a.Refunded-a.Debited)+".")
	}
	if slices.Contains(a.Findings, audit.RepeatedDebit) {
		texts = append(texts, "The same amount was debited more than once, which needs a look.")
	}
	return prose(texts...)
}

func explainUnmatched(a *audit.Account) string {
	api, id := a.Owner()
	return fmt.Sprintf("No request %s of the API %s is on record, but the ledger has %s debited and %s refunded for it. The request may not have arrived yet, or may have expired.",
		id, api, credits(a.Debited), credits(a.Refunded))
}
