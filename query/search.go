package query

import (
	"context"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

func (s *Server) search(ctx context.Context, p *params) (any, error) {
	q := store.Search{
		Filter: p.filter(0), RequestID: p.id("request_id"), IdempotencyKey: p.id("idempotency_key"),
		TraceID: p.id("trace_id"), Text: p.one("q"), Failed: p.flag("failed"),
	}
	page := p.page()
	if err := p.done(); err != nil {
		return nil, err
	}
	found, next, err := s.o.Store.Requests(ctx, q, page)
	return listOf(found, next, func(r *store.Stored) event.View { return r.View(s.o.Store.Policies.For(r.API)) }), err
}
