package emit

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"net"
	"net/http"
	"time"
)

// exchange is the ResponseWriter that a handler gets. It passes every call on unchanged and notes what went by.
type exchange struct {
	http.ResponseWriter
	notes   Request
	request *http.Request
	path    string
	began   time.Time
	upload  upload
	capture capture

	status   int // 0 until the response begins
	written  int
	gone     bool // the client left before the response began
	hijacked bool
	recorded bool
}

// unflushed is how much of a response net/http holds back before it sends the header and discards the request's body.
const unflushed = 2048

func (e *Emitter) begin(w http.ResponseWriter, r *http.Request) *exchange {
	x := &exchange{ResponseWriter: w, began: time.Now(), path: r.URL.EscapedPath()}
	name := e.options.RequestIDHeader
	id := first(w.Header(), name)
	if id == "" && e.options.TrustRequestID {
		id = first(r.Header, name)
	}
	if !usableID(id) {
		id = "req_" + randomID()
	}
	w.Header()[name] = []string{id}
	x.notes.emitter, x.notes.offered, x.notes.id = e, id, id
	if e.options.CustomerHeader != "" {
		x.notes.customer = clip(r.Header.Get(e.options.CustomerHeader))
	}
	x.request = r.WithContext(context.WithValue(r.Context(), contextKey{}, &x.notes))
	x.upload.watch(x.request, e.options.FingerprintSalt)
	return x
}

// respond notes the start of the response.
func (x *exchange) respond(status int) {
	if x.status != 0 {
		return
	}
	x.status, x.gone = status, x.clientLeft()
	header, name := x.Header(), x.notes.emitter.options.RequestIDHeader
	// The last value, since a reverse proxy adds its upstream's header to ours.
	values, theirs := header[name], ""
	if len(values) > 0 {
		theirs = values[len(values)-1]
	}
	if id := x.notes.settleID(theirs); id != theirs || len(values) > 1 {
		header[name] = []string{id}
	}
	x.capture.start(status, header)
}

// clientLeft tells a closed connection from a deadline, or from a signal that ended the server's base context.
func (x *exchange) clientLeft() bool {
	ctx := x.request.Context()
	return ctx.Err() != nil && context.Cause(ctx) == context.Canceled //nolint:errorlint // a signal's cause also Is Canceled
}

func (x *exchange) WriteHeader(status int) {
	if status >= http.StatusOK || status == http.StatusSwitchingProtocols {
		x.respond(status)
	}
	x.ResponseWriter.WriteHeader(status)
}

func (x *exchange) Write(p []byte) (int, error) {
	x.respond(http.StatusOK)
	if x.written += len(p); x.written >= unflushed {
		x.beforeFlush()
	}
	n, err := x.ResponseWriter.Write(p)
	x.capture.write(p)
	return n, err
}

// beforeFlush saves the fingerprint of a refused request, whose unread body net/http is about to discard.
func (x *exchange) beforeFlush() {
	if x.status >= http.StatusBadRequest {
		x.upload.rescue(x.ResponseWriter, false)
	}
}

// ReadFrom keeps sendfile for the responses that are not examined.
func (x *exchange) ReadFrom(r io.Reader) (int64, error) {
	if x.status != 0 && x.status < http.StatusBadRequest && x.capture.idle() {
		return io.Copy(x.ResponseWriter, r)
	}
	return io.Copy(struct{ io.Writer }{x}, r)
}

func (x *exchange) Flush() { _ = x.FlushError() }

func (x *exchange) FlushError() error {
	x.respond(http.StatusOK)
	x.beforeFlush()
	return http.NewResponseController(x.ResponseWriter).Flush()
}

func (x *exchange) EnableFullDuplex() error {
	x.upload.duplex = true
	return http.NewResponseController(x.ResponseWriter).EnableFullDuplex()
}

// Hijack records the request at once: a WebSocket's handler may not return for hours.
func (x *exchange) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	conn, buffered, err := http.NewResponseController(x.ResponseWriter).Hijack()
	if err == nil {
		x.hijacked = true
		x.finish(true)
	}
	return conn, buffered, err
}

// CloseNotify is for routers, Gin among them, that assume every ResponseWriter has it.
func (x *exchange) CloseNotify() <-chan bool {
	closed := make(chan bool, 1)
	context.AfterFunc(x.request.Context(), func() { closed <- true })
	return closed
}

func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

// outcome gives the status that the client saw, and the failure where the response could not tell it.
func (x *exchange) outcome(returned bool) (int, failure) {
	silent := x.status == 0
	switch {
	case silent && x.hijacked && x.request.Header["Upgrade"] != nil:
		x.respond(http.StatusSwitchingProtocols)
	case silent && x.hijacked && x.request.Method != http.MethodConnect:
		return 0, failure{"response_aborted", "The server broke off the response."}
	case silent && !returned:
		x.respond(http.StatusInternalServerError)
	default:
		x.respond(http.StatusOK)
	}
	switch {
	case x.gone:
		return 0, failure{"client_closed", "The client left before the response began."}
	case returned:
		return x.status, failure{}
	case silent:
		return x.status, failure{"unhandled_error", "The handler failed before it responded."}
	case x.status >= http.StatusBadRequest || x.clientLeft():
		return x.status, failure{}
	}
	return x.status, failure{"response_aborted", "The server broke off the response."}
}

func (x *exchange) finish(returned bool) {
	if x.recorded {
		return
	}
	x.recorded = true
	duration := time.Since(x.began).Milliseconds()
	status, failed := x.outcome(returned)
	if (returned || status == http.StatusInternalServerError) && !x.hijacked {
		x.upload.rescue(x.ResponseWriter, true)
	}
	var id, customer, route, operation string
	x.notes.locked(func() {
		n := &x.notes
		n.settled = true
		id, customer, route, operation = n.id, n.customer, n.route, n.operation
		if n.failure.code != "" && !x.gone {
			failed = n.failure
		}
	})
	r, header, body := x.request, x.Header(), x.capture.finish()
	ev := x.notes.emitter.newEvent(x.began, id, len(body)+len(body)/4).
		text("customer", customer).
		text("client", clip(first(r.Header, "User-Agent"))).
		text("trace_id", traceID(first(r.Header, "Traceparent"))).
		text("method", clip(r.Method)).
		number("status", int64(status)).
		number("duration_ms", duration).
		text("operation_id", operation).
		text("idempotency_key", clip(cmp.Or(first(r.Header, "Idempotency-Key"), first(r.Header, "X-Idempotency-Key")))).
		text("fingerprint", x.upload.finish()).
		text("code", failed.code).
		text("message", failed.message)
	if route = x.notes.emitter.routes.resolve(cmp.Or(route, template(r.Pattern)), x.path, status); route != "" {
		ev = ev.text("route", route)
	} else {
		ev = ev.text("path", clip(x.path))
	}
	if replayed(header) {
		ev = append(ev.key("replayed"), "true"...)
	}
	if status >= http.StatusBadRequest || (status != 0 && body != "") {
		ev = ev.headers(header).text("body", body)
	}
	x.notes.emitter.queue.add(ev.record(id), nil)
}
