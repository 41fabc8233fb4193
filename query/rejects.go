package query

import (
	"context"
	"fmt"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/access"
)

type reject struct {
	ID        string       `json:"id"`
	Time      instant      `json:"time"`
	Reason    event.Reason `json:"reason"`
	Message   string       `json:"message"`
	Source    string       `json:"source"`
	API       string       `json:"api"`
	RequestID string       `json:"request_id"`
	// Record is left out for all but admins.
	Record *string `json:"record,omitempty"`
}

func (s *Server) rejects(ctx context.Context, p *params) (any, error) {
	q := store.RejectSearch{Filter: p.scope(0), RequestID: p.id("request_id"), Reasons: p.all("reason",
		names(event.Malformed, event.InvalidField, event.NoOutcome, event.TooLarge, event.TooOld, event.InFuture)...)}
	// Searching the bytes would let a reader learn them piece by piece.
	q.InRecords = p.caller.Role == access.Admin
	page := p.page()
	if err := p.done(); err != nil {
		return nil, err
	}
	found, next, err := s.o.Store.Rejects(ctx, q, page)
	return listOf(found, next, func(r store.StoredReject) reject {
		item := reject{fmt.Sprintf("%016x", r.ID), instant(r.Time.UnixMilli()), r.Reason, r.Message, r.Source, r.API, r.RequestID, nil}
		if p.caller.Role == access.Admin {
			item.Record = &r.Record
		}
		return item
	}), err
}

func names[T ~string](values ...T) []string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = string(v)
	}
	return texts
}
