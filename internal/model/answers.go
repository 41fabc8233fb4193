package model

import (
	"fmt"
	"strconv"
	"time"

	"github.com/shopspring/decimal"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
)

// The types here are parts of the API's answers. Each can be read from the server or made from the
// model, and its String holds all that the two must agree on.

func decimalOf(a credit.Amount) decimal.Decimal { return decimal.New(int64(a), -6) }

func statusOf(status int16) *int64 {
	if status == event.Absent {
		return nil
	}
	return new(int64(status))
}

func orNull(n *int64) string {
	if n == nil {
		return "null"
	}
	return strconv.FormatInt(*n, 10)
}

type requestAnswer struct {
	Time      time.Time       `json:"time"`
	API       string          `json:"api"`
	RequestID string          `json:"request_id"`
	EventID   string          `json:"event_id"`
	Customer  string          `json:"customer"`
	Status    *int64          `json:"status"`
	Code      string          `json:"code"`
	Credits   decimal.Decimal `json:"credits"`
}

func requestAnswerOf(r *Request) requestAnswer {
	return requestAnswer{time.UnixMilli(r.Time), r.API, r.RequestID, r.EventID, r.Customer, statusOf(r.Status), r.Code, decimalOf(r.Credits)}
}

func (r requestAnswer) String() string {
	return fmt.Sprintf("%s %s %s event=%q customer=%q %s %q credits=%s",
		r.RequestID, timeText(r.Time.UnixMilli()), r.API, r.EventID, r.Customer, orNull(r.Status), r.Code, r.Credits)
}

type balanceAnswer struct {
	Debited     decimal.Decimal `json:"debited"`
	Refunded    decimal.Decimal `json:"refunded"`
	Owed        decimal.Decimal `json:"owed"`
	Outstanding decimal.Decimal `json:"outstanding"`
}

func balanceAnswerOf(a *Account) balanceAnswer {
	return balanceAnswer{decimalOf(a.Debited), decimalOf(a.Refunded), decimalOf(a.Owed), decimalOf(a.Outstanding())}
}

func (b balanceAnswer) String() string {
	return fmt.Sprintf("debited=%s refunded=%s owed=%s outstanding=%s", b.Debited, b.Refunded, b.Owed, b.Outstanding)
}

type findingAnswer struct {
	Kind      string    `json:"kind"`
	API       string    `json:"api"`
	RequestID string    `json:"request_id"`
	Customer  string    `json:"customer"`
	Code      string    `json:"code"`
	Time      time.Time `json:"time"`
	balanceAnswer
	Original         string          `json:"original_request_id"`
	OriginalRefunded decimal.Decimal `json:"original_refunded"`
}

func findingAnswerOf(f Finding) findingAnswer {
	answer := findingAnswer{
		Kind: f.Kind, API: f.API, RequestID: f.RequestID, Customer: f.Customer, Code: f.Code,
		Time: time.UnixMilli(f.Time), balanceAnswer: balanceAnswerOf(f.Account),
	}
	if f.Original != nil {
		answer.Original, answer.OriginalRefunded = f.Original.RequestID, decimalOf(f.Original.Account.Refunded)
	}
	return answer
}

func (f findingAnswer) String() string {
	text := fmt.Sprintf("%s %s %s %s customer=%q %q %s", f.RequestID, f.Kind, timeText(f.Time.UnixMilli()), f.API, f.Customer, f.Code, f.balanceAnswer)
	if f.Kind == "double_charge" {
		text += fmt.Sprintf(" original=%q refunded %s", f.Original, f.OriginalRefunded)
	}
	return text
}

type ledgerEventAnswer struct {
	Kind    string          `json:"kind"`
	Time    time.Time       `json:"time"`
	API     string          `json:"api"`
	EventID string          `json:"event_id"`
	Credits decimal.Decimal `json:"credits"`
}

func ledgerEventAnswerOf(e *event.Event) ledgerEventAnswer {
	return ledgerEventAnswer{e.Kind.String(), time.UnixMilli(e.Time), e.API, e.EventID, decimalOf(e.Credits)}
}

func (e ledgerEventAnswer) String() string {
	return fmt.Sprintf("%s %s %s event=%q credits=%s", e.Kind, timeText(e.Time.UnixMilli()), e.API, e.EventID, e.Credits)
}

type attemptAnswer struct {
	RequestID string    `json:"request_id"`
	Time      time.Time `json:"time"`
	Status    *int64    `json:"status"`
	Code      string    `json:"code"`
	WaitMS    *int64    `json:"wait_ms"`
	Violation string    `json:"violation"`
}

func attemptAnswerOf(r *Request) attemptAnswer {
	answer := attemptAnswer{r.RequestID, time.UnixMilli(r.Time), statusOf(r.Status), r.Code, nil, r.Violation}
	if r.RetryOf != nil {
		answer.WaitMS = &r.WaitMS
	}
	return answer
}

func (a attemptAnswer) String() string {
	return fmt.Sprintf("%s %s %s %q wait=%s violation=%q", timeText(a.Time.UnixMilli()), a.RequestID, orNull(a.Status), a.Code, orNull(a.WaitMS), a.Violation)
}
