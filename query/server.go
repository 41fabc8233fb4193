// Package query is errledger's HTTP API: lookup, search, trends, findings, codes, rejects and status.
package query

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"go.opentelemetry.io/otel/metric"
	metricnoop "go.opentelemetry.io/otel/metric/noop"
	"go.opentelemetry.io/otel/trace"
	tracenoop "go.opentelemetry.io/otel/trace/noop"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/access"
)

// Options are the parts of a Server. Only Guard is needed.
type Options struct {
	Config Config
	Guard  *access.Guard
	// Store and Progress are nil in a process that does not answer queries.
	Store    *store.Store
	Progress *progress.Tracker
	// StoredID gives the form in which an id is stored, which differs if it is very long or holds a secret.
	StoredID func(string) string
	// Ready says why the process cannot do its work, if it cannot.
	Ready func(context.Context) error
	// Warnings, if set, adds to those of /v1/status.
	Warnings func() []string
	Version  string
	// OpenAPI holds the documents that describe routes added by Mount.
	OpenAPI [][]byte
	Logger  *slog.Logger
	Meter   metric.Meter
	Tracer  trace.Tracer
}

func (o *Options) fillDefaults() {
	if o.Store != nil && o.Progress == nil {
		o.Progress = progress.New(o.Store, nil)
	}
	if o.StoredID == nil {
		o.StoredID = func(id string) string { return id }
	}
	if o.Ready == nil {
		o.Ready = func(context.Context) error { return nil }
	}
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	o.Meter = cmp.Or[metric.Meter](o.Meter, metricnoop.Meter{})
	o.Tracer = cmp.Or[trace.Tracer](o.Tracer, tracenoop.Tracer{})
}

// Server answers HTTP requests.
type Server struct {
	o      Options
	router *gin.Engine
	// slots holds a token for each query that is running.
	slots   chan struct{}
	console http.Handler
}

// New makes a server with the routes of this package.
func New(o Options) (*Server, error) {
	if o.Guard == nil {
		return nil, errors.New("start the API: it needs a guard")
	}
	o.fillDefaults()
	var err error
	if o.Config, err = o.Config.withDefaults(); err != nil {
		return nil, err
	}
	document, err := mergeOpenAPI(o.OpenAPI)
	if err != nil {
		return nil, err
	}
	observe, err := observer(o.Meter, o.Tracer)
	if err != nil {
		return nil, err
	}
	gin.SetMode(gin.ReleaseMode)
	s := &Server{o: o, router: gin.New(), slots: make(chan struct{}, o.Config.Concurrency)}
	s.router.HandleMethodNotAllowed, s.router.RedirectTrailingSlash = true, false
	s.router.Use(s.recoverPanic, observe)
	s.router.NoRoute(s.noRoute)
	s.router.NoMethod(func(c *gin.Context) {
		apierror.Write(c.Writer, http.StatusMethodNotAllowed,
			fmt.Sprintf("%s takes %s, not %s", c.Request.URL.Path, c.Writer.Header().Get("Allow"), c.Request.Method))
	})
	s.Mount(map[string]http.Handler{
		"GET /healthz": http.HandlerFunc(s.health),
		"GET /readyz":  http.HandlerFunc(s.ready),
		"GET /openapi.yaml": http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", "application/yaml")
			_, _ = w.Write(document)
		}),
	})
	if o.Store != nil {
		s.MountFor(access.Read, map[string]http.Handler{
			"GET /v1/requests":                 s.answer(s.search),
			"GET /v1/requests/{request_id...}": s.answer(s.lookup),
			"GET /v1/trends/errors":            s.answer(s.errorTrend),
			"GET /v1/trends/retries":           s.answer(s.retryTrend),
			"GET /v1/trends/credits":           s.answer(s.creditTrend),
			"GET /v1/findings":                 s.answer(s.findings),
			"GET /v1/codes":                    s.answer(s.codes),
			"GET /v1/rejects":                  s.answer(s.rejects),
			"GET /v1/status":                   s.answer(s.status),
		})
		s.MountFor(access.Admin, map[string]http.Handler{"POST /v1/rebuild": s.answer(s.rebuild)})
	}
	return s, nil
}

// Handler gives the whole server, behind the guard's checks of Host and Origin.
func (s *Server) Handler() http.Handler { return s.o.Guard.Wrap(s.router) }

// Mount adds routes that are open or guard themselves. The keys are patterns as in http.ServeMux.
func (s *Server) Mount(routes map[string]http.Handler) {
	for pattern, handler := range routes {
		method, path, _ := strings.Cut(pattern, " ")
		segments := strings.Split(path, "/")
		for i, segment := range segments {
			if name, rest := strings.CutSuffix(strings.Trim(segment, "{}"), "..."); rest {
				segments[i] = "*" + name
			} else if name != segment {
				segments[i] = ":" + name
			}
		}
		methods := []string{method}
		if method == http.MethodGet {
			methods = append(methods, http.MethodHead)
		}
		s.router.Match(methods, strings.Join(segments, "/"), func(c *gin.Context) {
			for _, p := range c.Params {
				c.Request.SetPathValue(p.Key, strings.TrimPrefix(p.Value, "/"))
			}
			handler.ServeHTTP(c.Writer, c.Request)
		})
	}
}

// MountFor adds routes that need a role.
func (s *Server) MountFor(role access.Role, routes map[string]http.Handler) {
	for pattern, handler := range routes {
		s.Mount(map[string]http.Handler{pattern: s.o.Guard.Require(role, handler)})
	}
}

// MountConsole gives a handler every GET that is for no route and not under /v1.
func (s *Server) MountConsole(console http.Handler) { s.console = console }

func (s *Server) noRoute(c *gin.Context) {
	r := c.Request
	if s.console != nil && (r.Method == http.MethodGet || r.Method == http.MethodHead) && !strings.HasPrefix(r.URL.Path+"/", "/v1/") {
		c.Status(http.StatusOK)
		s.console.ServeHTTP(c.Writer, r)
		return
	}
	apierror.Write(c.Writer, http.StatusNotFound,
		fmt.Sprintf("this server has no route %s: /openapi.yaml lists them, and --roles says which are served here", r.URL.Path))
}

func (s *Server) recoverPanic(c *gin.Context) {
	defer func() {
		cause := recover()
		if err, _ := cause.(error); errors.Is(err, http.ErrAbortHandler) {
			panic(cause)
		}
		if cause != nil {
			s.o.Logger.Error("handler panicked", "route", c.FullPath(), "cause", cause, "stack", string(debug.Stack()))
			apierror.Write(c.Writer, http.StatusInternalServerError, "errledger failed on this request; its log has the cause")
		}
	}()
	c.Next()
}

func (s *Server) health(w http.ResponseWriter, _ *http.Request) {
	writeJSON(w, map[string]string{"status": "ok"})
}

func (s *Server) ready(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 3*time.Second)
	defer cancel()
	if err := s.o.Ready(ctx); err != nil {
		apierror.Write(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	s.health(w, r)
}
