package query

import (
	"context"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

type finding struct {
	Kind        audit.Finding `json:"kind"`
	API         string        `json:"api"`
	RequestID   string        `json:"request_id"`
	Customer    string        `json:"customer"`
	Route       string        `json:"route"`
	Code        string        `json:"code"`
	Time        instant       `json:"time"`
	Debited     credit.Amount `json:"debited"`
	Refunded    credit.Amount `json:"refunded"`
	Owed        credit.Amount `json:"owed"`
	Outstanding credit.Amount `json:"outstanding"`

	// The rest is for a double charge.
	OriginalRequestID string         `json:"original_request_id,omitempty"`
	OriginalRefunded  *credit.Amount `json:"original_refunded,omitempty"`
	Warning           string         `json:"warning,omitempty"`
}

func findingOf(f store.Finding) finding {
	item := finding{
		Kind: f.Kind, API: f.API, RequestID: f.RequestID, Customer: f.Customer, Route: f.Route, Code: f.Code, Time: instant(f.Time),
		Debited: f.Debited, Refunded: f.Refunded, Owed: f.Owed, Outstanding: f.Outstanding,
	}
	if f.Kind == audit.DoubleCharge {
		item.OriginalRequestID, item.OriginalRefunded = f.Original, &f.OriginalRefunded
		if f.OriginalRefunded > 0 {
			item.Warning = originalRefunded(f.Original, f.OriginalRefunded)
		}
	}
	return item
}

// findingsOf gives an account's findings as the findings view would list them.
func findingsOf(a *audit.Account) []finding {
	found := make([]finding, len(a.Findings))
	for i, kind := range a.Findings {
		f := store.Finding{Kind: kind, Code: a.Code, Debited: a.Debited, Refunded: a.Refunded, Original: a.Original, OriginalRefunded: a.OriginalRefunded}
		if r := a.Request; r != nil {
			f.API, f.RequestID, f.Customer, f.Route, f.Time = r.API, r.RequestID, r.Customer, r.Route, r.Time
		} else {
			first := a.FirstRefund()
			f.API, f.RequestID, f.Time = first.API, first.RequestID, first.Time
		}
		if kind == audit.ChargedOnError || kind == audit.DoubleCharge {
			f.Owed, f.Outstanding = a.Owed, a.Outstanding
		}
		found[i] = findingOf(f)
	}
	return found
}

func (s *Server) findings(ctx context.Context, p *params) (any, error) {
	q := store.FindingSearch{Filter: p.filter(0), Kinds: p.all("kind", names(audit.Findings()...)...)}
	open := p.flag("open")
	q.Open, q.Closed = open == event.True, open == event.False
	format, page := p.one("format", "json", "csv"), p.page()
	if err := p.done(); err != nil {
		return nil, err
	}
	if format == "csv" {
		s.o.Logger.Info("findings exported", "by", p.caller.Name)
		return s.findingsCSV(q), nil
	}
	found, next, err := s.o.Store.Findings(ctx, q, page)
	return listOf(found, next, findingOf), err
}
