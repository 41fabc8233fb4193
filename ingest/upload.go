package ingest

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

// item is one record of a body.
type item struct {
	event.Record
	problem *records.Problem
	// fallback is the time of a request that has none. Unlike Record.Time, it does not do for a ledger event.
	fallback time.Time
	// replayed is set for a stored reject.
	replayed bool
	// maybe is set for a line of an application's log, which is skipped unless it looks like an event.
	maybe bool
}

// splitter passes each record of a body to take, stopping at its first error. It gives the same records on every call.
type splitter func(body []byte, take func(*item) error) (notes []string, err error)

// sink makes events durable.
type sink interface {
	begin(ctx context.Context, held *hold) delivery
	close()
}

// delivery is one request's use of a sink. Events are copied. Any of them may become durable before commit does.
type delivery interface {
	add(*event.Event) error
	reject(*event.Reject) error
	// commit returns nil once everything added is durable.
	commit() error
}

// upload is one request on its way through the gateway.
type upload struct {
	g       *Gateway
	request *http.Request
	ctx     context.Context
	held    hold
	arrived time.Time
	oldest  time.Time

	decoder *event.Decoder
	event   event.Event
	receipt records.Receipt
	// wrote is set once anything has gone to the sink.
	wrote bool
}

// receive reads, decodes and delivers a request's records. The receipt counts only if the error is nil.
func (g *Gateway) receive(w http.ResponseWriter, r *http.Request, route string, prepare func() (splitter, error)) (records.Receipt, *refusal) {
	ctx, span := g.o.Tracer.Start(r.Context(), "ingest "+route)
	defer span.End()
	u := &upload{g: g, request: r, ctx: ctx, held: hold{of: &g.buffer}, arrived: g.o.Now(), oldest: g.o.Oldest()}
	u.receipt.Rejected = []records.Rejected{}
	defer u.held.release()

	var body []byte
	split, err := prepare()
	if err == nil {
		body, err = g.readBody(w, r, &u.held)
	}
	if err != nil {
		// Otherwise the server would wait for the rest of the body before it answered.
		w.Header().Set("Connection", "close")
	} else {
		err = g.outage.try(func() (bool, error) {
			err := u.deliver(split, body)
			return u.wrote, err
		})
	}
	if err != nil {
		refused := refusalOf(err)
		span.SetStatus(codes.Error, http.StatusText(refused.status))
		g.metrics.refused(ctx, route, refused.status)
		return records.Receipt{}, refused
	}
	span.SetAttributes(attribute.Int("errledger.accepted", u.receipt.Accepted), attribute.Int("errledger.rejected", len(u.receipt.Rejected)+u.receipt.Unlisted))
	g.metrics.received(ctx, route, u.receipt, len(body))
	return u.receipt, nil
}

func (u *upload) deliver(split splitter, body []byte) error {
	out := u.g.sink.begin(u.ctx, &u.held)
	if err := u.decodeAll(split, body, out); err != nil {
		return err
	}
	return out.commit()
}

func (u *upload) decodeAll(split splitter, body []byte, out delivery) (err error) {
	select {
	case u.decoder = <-u.g.decoders:
		defer func() { u.g.decoders <- u.decoder }()
	case <-time.After(u.g.o.Config.WriteTimeout.Std() / 2):
		return refuse(http.StatusTooManyRequests, "all %d of the gateway's decoders are busy; send this again shortly, or add gateways", cap(u.g.decoders))
	}
	// A limited token's body is read twice, so that none of it is stored if any of it is forbidden.
	if !u.g.o.Allowed(u.request, "") {
		if _, err := split(body, u.authorize); err != nil {
			return err
		}
	}
	u.receipt.Notes, err = split(body, func(it *item) error { return u.take(it, out) })
	return err
}

func (u *upload) decode(it *item) (event.Outcome, *event.Reject) {
	it.Arrived, it.Oldest = u.arrived, u.oldest
	if it.problem != nil {
		return event.Rejected, u.decoder.Reject(&it.Record, it.problem.Reason, it.problem.Message)
	}
	if it.maybe && len(it.Value) == 0 {
		return event.Skipped, nil
	}
	outcome, reject := u.decoder.Decode(&it.Record, &u.event)
	switch {
	case outcome == event.Rejected && it.maybe && (reject.Reason == event.Malformed || reject.Reason == event.NoOutcome):
		return event.Skipped, nil
	case outcome == event.Decoded && u.event.Untimed && it.fallback.After(u.oldest) && it.fallback.Before(u.arrived):
		u.event.Time = it.fallback.UnixMilli()
	}
	return outcome, reject
}

// defaultAPI is that of a record that names none.
const defaultAPI = "default"

func (u *upload) authorize(it *item) error {
	outcome, reject := u.decode(it)
	api := u.event.API
	if outcome == event.Rejected {
		api = cmp.Or(reject.API, defaultAPI)
	}
	// A record too broken to name its API is a reject like any other, and must not stop its neighbours.
	if outcome == event.Skipped || outcome == event.Rejected && api == defaultAPI || u.g.o.Allowed(u.request, api) {
		return nil
	}
	return refuse(http.StatusForbidden, "this token may not write the API %q (line %d), so nothing was stored; a record names its API in the field api, or takes that of ?api=",
		api, it.Place.Line)
}

func (u *upload) take(it *item, out delivery) error {
	if u.ctx.Err() != nil {
		return errAbandoned
	}
	switch outcome, reject := u.decode(it); outcome {
	case event.Decoded:
		u.receipt.Accepted++
		u.wrote = true
		return out.add(&u.event)
	case event.Rejected:
		if err := u.list(it.Place.Line, reject); err != nil || it.replayed {
			return err
		}
		u.wrote = true
		return out.reject(reject)
	}
	u.receipt.Skipped++
	return nil
}

func (u *upload) list(line int, reject *event.Reject) error {
	if len(u.receipt.Rejected) == records.MaxListed {
		u.receipt.Unlisted++
		return nil
	}
	u.receipt.Rejected = append(u.receipt.Rejected, records.Rejected{Line: line, Problem: records.Problem{Reason: reject.Reason, Message: reject.Message}})
	return u.held.grow(64 + len(reject.Message))
}

var errAbandoned = refuse(http.StatusServiceUnavailable, "the request was cancelled before its events were durable; send it again")
