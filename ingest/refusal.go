package ingest

import (
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
)

// refusal is an error that is the answer to a whole request.
type refusal struct {
	status  int
	message string
}

func (r *refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return &refusal{status, fmt.Sprintf(format, args...)}
}

// refusalOf takes any other error for a fault in what was sent.
func refusalOf(err error) *refusal {
	refused := &refusal{http.StatusBadRequest, err.Error()}
	errors.As(err, &refused)
	return refused
}

// budget bounds the memory that requests hold. Nobody waits for it: a queue of bodies would be unbounded itself.
type budget struct {
	limit int64
	used  atomic.Int64
}

// hold is one request's share of a budget.
type hold struct {
	of    *budget
	bytes int64
}

func (h *hold) grow(bytes int) error {
	if h.of.used.Add(int64(bytes)) > h.of.limit {
		h.of.used.Add(-int64(bytes))
		return refuse(http.StatusTooManyRequests,
			"the gateway's %d MiB for requests is full; send this again shortly, or raise ingest.buffer_mib", h.of.limit>>20)
	}
	h.bytes += int64(bytes)
	return nil
}

func (h *hold) shrink(bytes int) {
	h.of.used.Add(-int64(bytes))
	h.bytes -= int64(bytes)
}

func (h *hold) release() { h.shrink(int(h.bytes)) }

// outage lets one request at a time try a back end that is failing, so that the others are refused without a wait.
type outage struct {
	logger *slog.Logger

	mu      sync.Mutex
	cause   *writeError
	probing bool
}

// writeError is a back end's failure. Only advice is for the sender: the cause may name hosts and users.
type writeError struct {
	advice string
	cause  error
}

func (e *writeError) Error() string { return e.advice + ": " + e.cause.Error() }

func (e *writeError) refusal() error {
	return refuse(http.StatusServiceUnavailable, "%s; send the same request again, which counts nothing twice", e.advice)
}

// try runs a write, which reports whether it reached the back end.
func (o *outage) try(write func() (wrote bool, err error)) error {
	o.mu.Lock()
	cause, probing := o.cause, o.probing
	if cause != nil && probing {
		o.mu.Unlock()
		return cause.refusal()
	}
	if cause != nil {
		o.probing = true
		defer func() {
			o.mu.Lock()
			defer o.mu.Unlock()
			o.probing = false
		}()
	}
	o.mu.Unlock()

	wrote, err := write()

	o.mu.Lock()
	defer o.mu.Unlock()
	var failed *writeError
	if errors.As(err, &failed) {
		if o.cause == nil || o.cause.advice != failed.advice {
			o.logger.Error("the gateway is refusing events", "error", failed.Error())
		}
		o.cause = failed
		return failed.refusal()
	}
	if err == nil && wrote && o.cause != nil {
		o.cause = nil
		o.logger.Info("the gateway is taking events again")
	}
	return err
}
