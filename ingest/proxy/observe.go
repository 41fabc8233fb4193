package proxy

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/errledger/errledger/ingest/emit"
)

// maxEnvelope is the largest error body that is searched for a request id before it is passed on.
const maxEnvelope = 64 << 10

// observe takes from the upstream's response what a handler would have told the emitter.
func (p *Proxy) observe(w http.ResponseWriter, response *http.Response) {
	request := emit.From(response.Request.Context())
	if request == nil {
		return
	}
	if _, typed := response.Header["Content-Type"]; !typed {
		w.Header()["Content-Type"] = nil // or net/http would guess one
	}
	if customer := response.Header.Get(p.options.Emit.CustomerHeader); customer != "" {
		request.SetCustomer(customer)
	}
	name := p.options.Emit.RequestIDHeader
	if id := ownID(response, name); id != "" {
		request.SetID(id)
	}
	response.Header.Del(name)
	w.Header().Set(name, request.ID())

	// A stored response repeats its headers when it is replayed, and its charge was recorded the first time.
	stated := response.Header.Get(p.options.CreditsHeader)
	if stated != "" && !strings.EqualFold(response.Header.Get("Idempotent-Replayed"), "true") {
		if credits, err := strconv.ParseFloat(stated, 64); err != nil {
			p.options.Emit.Logger.Warn("the credits header is not a number", "value", stated, "request_id", request.ID())
		} else if credits != 0 {
			request.Debit(credits, "")
		}
	}
}

// ownID gives the id that the upstream shows its customers, since that is the one they will quote.
func ownID(response *http.Response, name string) string {
	for _, name := range []string{name, "Request-Id", "X-Amzn-Requestid", "X-Amz-Request-Id", "X-Ms-Request-Id"} {
		if id := response.Header.Get(name); id != "" {
			return id
		}
	}
	if response.StatusCode < http.StatusBadRequest || response.ContentLength > maxEnvelope ||
		!strings.Contains(response.Header.Get("Content-Type"), "json") {
		return ""
	}
	body := peek(response)
	if response.Header.Get("Content-Encoding") == "gzip" {
		var err error
		if body, err = gzip.NewReader(body); err != nil {
			return ""
		}
	}
	// Only these places: deeper ones can echo the request, and a customer must not get to choose an id.
	type ids struct {
		Snake string `json:"request_id"`
		Camel string `json:"requestId"`
	}
	var envelope struct {
		ids
		Error ids
	}
	_ = json.NewDecoder(io.LimitReader(body, maxEnvelope)).Decode(&envelope) // a field of another type leaves the rest set
	return cmp.Or(envelope.Snake, envelope.Camel, envelope.Error.Snake, envelope.Error.Camel)
}

// peek gives a reader of the body's start. What it reads is still there for the client.
func peek(response *http.Response) io.Reader {
	var seen bytes.Buffer
	body := response.Body
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.MultiReader(&seen, body), body}
	return io.TeeReader(io.LimitReader(body, maxEnvelope), &seen)
}
