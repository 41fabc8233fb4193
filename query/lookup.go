package query

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

// What keeps an answer bounded when a client is stuck in a loop. Totals are exact whatever is left out.
const (
	mostMatches = 100
	mostEntries = 1000
)

type lookup struct {
	RequestID string  `json:"request_id"`
	Matches   []match `json:"matches"`
	// Truncated means that only the latest matches are given.
	Truncated bool `json:"truncated"`
	// Unmatched holds the ledger events that have no request, and Findings what follows from those.
	Unmatched []entry   `json:"unmatched"`
	Findings  []finding `json:"findings"`
	// Explanation is that of the latest match, or of the unmatched events.
	Explanation string `json:"explanation"`
}

type match struct {
	event.View
	// Expired means that the request is past its retention, and only what the ledger needs of it is left.
	Expired bool   `json:"expired"`
	Meaning string `json:"meaning"`
	Action  string `json:"action"`
	chain
	Ledger      ledger    `json:"ledger"`
	Findings    []finding `json:"findings"`
	Explanation string    `json:"explanation"`
	// Reply is the same facts, written to the customer.
	Reply string `json:"reply"`
}

type ledger struct {
	Code        string        `json:"code"`
	Debited     credit.Amount `json:"debited"`
	Refunded    credit.Amount `json:"refunded"`
	Owed        credit.Amount `json:"owed"`
	Outstanding credit.Amount `json:"outstanding"`
	Events      []entry       `json:"events"`
	Truncated   bool          `json:"truncated"`
}

type entry struct {
	Kind       string          `json:"kind"`
	Time       instant         `json:"time"`
	API        string          `json:"api"`
	RequestID  string          `json:"request_id"`
	EventID    string          `json:"event_id,omitempty"`
	Credits    credit.Amount   `json:"credits"`
	Reason     string          `json:"reason,omitempty"`
	Attributes json.RawMessage `json:"attributes,omitempty"`
}

// lookup judges from the stored events, with the code that derives the trends, so it never waits for derivation.
func (s *Server) lookup(ctx context.Context, p *params) (any, error) {
	id, apis := p.storedID(strings.TrimSpace(p.request.PathValue("request_id"))), p.apis()
	if id == "" {
		p.fault("the request id is empty")
	}
	if err := p.done(); err != nil {
		return nil, err
	}
	s.o.Logger.Info("lookup", "request_id", id, "by", p.caller.Name)
	everything := store.Filter{To: p.now.Add(2 * config.Day), APIs: apis}
	stored, more, err := s.o.Store.Requests(ctx, store.Search{Filter: everything, RequestID: id}, store.Page{Limit: mostMatches})
	if err != nil {
		return nil, err
	}
	events := map[uint64]*event.Event{}
	var requests []*audit.Request
	for _, r := range stored {
		events[r.ID], requests = &r.Event, append(requests, r.Audited())
	}

	var operations []store.Operation
	var book *store.Book
	var reads errgroup.Group
	reads.Go(func() (err error) {
		operations, err = s.o.Store.OperationsAround(ctx, requests, attemptsEachWay)
		return err
	})
	reads.Go(func() (err error) {
		book, err = s.o.Store.BookOf(ctx, id, requests)
		return err
	})
	if err := reads.Wait(); err != nil {
		return nil, err
	}

	answer := lookup{RequestID: id, Matches: []match{}, Truncated: more != nil, Unmatched: []entry{}, Findings: []finding{}}
	var unmatched []string
	for _, a := range audit.Settle(book.Requests, book.Entries, s.o.Store.Policies) {
		api, requestID := a.Owner()
		switch {
		case requestID != id || len(apis) > 0 && !slices.Contains(apis, api):
		case a.Request == nil:
			answer.Unmatched, answer.Findings = append(answer.Unmatched, entriesOf(a)...), append(answer.Findings, findingsOf(a)...)
			unmatched = append(unmatched, explainUnmatched(a))
		case events[a.Request.ID] != nil || a.Request.Pinned != nil:
			answer.Matches = append(answer.Matches, s.matchOf(a, events[a.Request.ID], operations))
		}
	}
	answer.Matches = answer.Matches[max(len(answer.Matches)-mostMatches, 0):]
	switch {
	case len(answer.Matches) > 0:
		answer.Explanation = answer.Matches[len(answer.Matches)-1].Explanation
	case len(unmatched) > 0:
		answer.Explanation = strings.Join(unmatched, " ")
	default:
		return nil, s.notFound(ctx, id, everything)
	}
	return answer, nil
}

// matchOf describes a request. Its event is nil if that has expired.
func (s *Server) matchOf(a *audit.Account, e *event.Event, operations []store.Operation) match {
	r := a.Request
	p := s.o.Store.Policies.For(r.API)
	m := match{Expired: e == nil, Findings: findingsOf(a)}
	if e == nil {
		e = &event.Event{
			Time: r.Time, API: r.API, RequestID: r.RequestID, EventID: r.EventID, Customer: r.Customer, Client: r.Client,
			Method: r.Method, Route: r.Route, Status: r.Status, Failed: r.Failed, Code: r.Code, RetryAfterMS: event.Absent,
			IdempotencyKey: r.IdempotencyKey, Credits: r.Credits, Replayed: r.Replayed,
		}
	}
	m.View = e.View(p)
	if known, ok := p.Entry(r.Code); ok {
		m.Meaning, m.Action = known.Meaning, known.Action
	}
	place := placeOf(r, operations, p)
	m.chain = place.chain()
	m.Ledger = ledger{a.Code, a.Debited, a.Refunded, a.Owed, a.Outstanding, entriesOf(a), len(a.Entries) > mostEntries}
	facts := story{account: a, place: place, policy: p, message: e.Message, meaning: m.Meaning, action: m.Action, expired: m.Expired}
	m.Explanation, m.Reply = facts.explanation(), facts.reply()
	return m
}

func entriesOf(a *audit.Account) []entry {
	shown := a.Entries[max(len(a.Entries)-mostEntries, 0):]
	entries := make([]entry, len(shown))
	for i, e := range shown {
		entries[i] = entry{e.Kind.String(), instant(e.Time), e.API, e.RequestID, e.EventID, e.Credits, e.Reason, json.RawMessage(e.Attributes)}
	}
	return entries
}

// notFound says why a request may be missing.
func (s *Server) notFound(ctx context.Context, id string, f store.Filter) error {
	rejects, _, err := s.o.Store.Rejects(ctx, store.RejectSearch{Filter: f, RequestID: id}, store.Page{Limit: 1})
	if err != nil {
		return err
	}
	why := "Check the id, and that the API sends an event for this request."
	if len(rejects) > 0 {
		why = "A record with this id was rejected as " + string(rejects[0].Reason) + ": " + sentence(rejects[0].Message)
	} else if lag := s.o.Progress.Latest().Lag; lag > 0 {
		why = "It may be among the " + count(lag, "record") + " in Kafka that errledger has yet to store."
	}
	if s.o.Store.Retention.Events != config.Forever {
		why += " Requests before " + s.o.Store.Oldest().Format(time.DateOnly) + " have expired."
	}
	return refuse(http.StatusNotFound, "No request has the id %q. %s", id, why)
}
