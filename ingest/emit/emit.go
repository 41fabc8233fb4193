// Package emit sends one event per request from a net/http server to errledger.
//
// Events wait in a bounded queue and are sent in batches by one goroutine, so a slow or absent errledger never holds
// up a response. The package imports only the standard library.
package emit

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"os"
	"slices"
	"time"
)

// Options configures an Emitter. The zero value sends to an errledger on this machine.
type Options struct {
	// Server is errledger's address. Default: $ERRLEDGER_SERVER, then http://127.0.0.1:8470.
	Server string
	// Token has the ingest role. Default: $ERRLEDGER_TOKEN.
	Token string
	// API names the API, which chooses its policy. Default: $ERRLEDGER_API.
	API string
	// Sink replaces Server and Token. Close closes it if it is an io.Closer.
	Sink Sink

	// CustomerHeader names a request header that holds the customer's id.
	CustomerHeader string
	// RequestIDHeader names the response header that carries the request id. Default: X-Request-Id.
	RequestIDHeader string
	// TrustRequestID adopts an id that arrives in RequestIDHeader. Set it only behind a gateway that overwrites that
	// header: a customer who can choose ids can attach one request's debit to another's failure.
	TrustRequestID bool
	// FingerprintSalt is a secret mixed into fingerprints, so that a short request body cannot be guessed from one.
	// Every server of an API needs the same.
	FingerprintSalt string
	// Ignore lists paths, such as /healthz, that are not recorded.
	Ignore []string

	// QueueBytes bounds the events that wait to be sent. Default: 16 MiB.
	QueueBytes int
	// Logger hears of outages and lost events. Default: slog.Default().
	Logger *slog.Logger
}

// Stats counts events since New.
type Stats struct {
	// Sent events are durable.
	Sent int64 `json:"sent"`
	// Queued events are waiting or on their way.
	Queued int64 `json:"queued"`
	// Dropped events met a full queue or a closed Emitter.
	Dropped int64 `json:"dropped"`
	// Rejected events were refused by errledger for what they hold.
	Rejected int64 `json:"rejected"`
}

// Emitter records requests and ledger events. It is safe for concurrent use.
type Emitter struct {
	options Options
	queue   *queue
	routes  routes
}

const closeTimeout = 5 * time.Second

// New starts an Emitter. It does not contact the server, and fails only on unusable options.
func New(options Options) (*Emitter, error) {
	options.API = cmp.Or(options.API, os.Getenv("ERRLEDGER_API"))
	options.RequestIDHeader = http.CanonicalHeaderKey(cmp.Or(options.RequestIDHeader, "X-Request-Id"))
	options.Ignore = slices.Clone(options.Ignore)
	if err := checkHeaderNames(options); err != nil {
		return nil, err
	}
	if options.QueueBytes < 0 {
		return nil, errors.New("errledger: the queue's size must not be negative")
	}
	if options.Sink == nil {
		sink, err := newHTTPSink(
			cmp.Or(options.Server, os.Getenv("ERRLEDGER_SERVER"), "http://127.0.0.1:8470"),
			cmp.Or(options.Token, os.Getenv("ERRLEDGER_TOKEN")))
		if err != nil {
			return nil, err
		}
		options.Sink = sink
	}
	logger := cmp.Or(options.Logger, slog.Default())
	return &Emitter{
		options: options,
		queue:   startQueue(options.Sink, cmp.Or(options.QueueBytes, 16<<20), logger),
		routes:  routes{known: map[string]knownRoute{}},
	}, nil
}

// Handler records each request that next serves. Put it outside authentication and rate limiting, so that it sees
// their refusals.
func (e *Emitter) Handler(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if seen := From(r.Context()); (seen != nil && seen.emitter == e) || slices.Contains(e.options.Ignore, r.URL.Path) {
			next.ServeHTTP(w, r)
			return
		}
		x := e.begin(w, r)
		// No recover: a panic goes on to the server, or to outer middleware, with its stack intact.
		returned := false
		defer func() {
			x.finish(returned)
			// The server removes an upload's temporary files, and outer middleware reads the route, through r.
			r.MultipartForm, r.Pattern = x.request.MultipartForm, x.request.Pattern
		}()
		next.ServeHTTP(x, x.request)
		returned = true
	})
}

// Debit records credits taken for an earlier request. Inside a handler, use Request.Debit.
func (e *Emitter) Debit(requestID string, credits float64, reason string) *Receipt {
	return e.move("debit", requestID, "", credits, reason)
}

// Refund records credits given back for an earlier request. Inside a handler, use Request.Refund.
func (e *Emitter) Refund(requestID string, credits float64, reason string) *Receipt {
	return e.move("refund", requestID, "", credits, reason)
}

// Stats gives the counts so far.
func (e *Emitter) Stats() Stats { return e.queue.snapshot() }

// Flush waits until the events queued so far have left the queue, or ctx ends.
func (e *Emitter) Flush(ctx context.Context) error { return e.queue.flush(ctx) }

// Close sends what is queued, for at most five seconds, and stops. Its error says how many events were left behind.
// Call it after the server has shut down.
func (e *Emitter) Close() error {
	err := e.queue.close(closeTimeout)
	if closer, ok := e.options.Sink.(io.Closer); ok {
		err = errors.Join(err, closer.Close())
	}
	return err
}
