// Package ginemit records a Gin server's requests with an emit.Emitter.
package ginemit

import (
	"bufio"
	"net"
	"net/http"
	"regexp"

	"github.com/gin-gonic/gin"

	"github.com/errledger/errledger/ingest/emit"
)

var parameter = regexp.MustCompile(`[:*](\w+)`)

// Middleware records each request, with its Gin route as the template. Use it before authentication and rate limiting.
func Middleware(emitter *emit.Emitter) gin.HandlerFunc {
	return func(c *gin.Context) {
		original := c.Writer
		defer func() { c.Writer = original }()
		emitter.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			observed := &writer{original, w}
			c.Writer, c.Request = observed, r
			From(c).SetRoute(parameter.ReplaceAllString(c.FullPath(), "{$1}"))
			c.Next()
			r.MultipartForm = c.Request.MultipartForm
			observed.announce()
		})).ServeHTTP(original, c.Request)
	}
}

// From gives the handler's emit.Request, or nil where Middleware is not in use.
func From(c *gin.Context) *emit.Request { return emit.From(c.Request.Context()) }

// writer sends Gin's output through the emitter. Gin lets the status change until the first byte is written, so the
// emitter is told it only then.
type writer struct {
	gin.ResponseWriter
	observer http.ResponseWriter
}

func (w *writer) announce() {
	if !w.Written() {
		w.observer.WriteHeader(w.Status())
	}
}

func (w *writer) WriteHeaderNow() {
	w.announce()
	w.ResponseWriter.WriteHeaderNow()
}

func (w *writer) Write(p []byte) (int, error) {
	w.announce()
	return w.observer.Write(p)
}

func (w *writer) WriteString(s string) (int, error) { return w.Write([]byte(s)) }

func (w *writer) Flush() {
	w.announce()
	_ = http.NewResponseController(w.observer).Flush()
}

func (w *writer) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	return http.NewResponseController(w.observer).Hijack()
}

func (w *writer) Unwrap() http.ResponseWriter { return w.observer }
