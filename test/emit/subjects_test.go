package emit_test

import (
	"context"
	"encoding/json"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/errledger/errledger/ingest/emit"
	"github.com/errledger/errledger/ingest/emit/ginemit"
	"github.com/errledger/errledger/ingest/proxy"
	"github.com/errledger/errledger/internal/testkit"
)

// subject is a running scripted server with an emitter or the proxy in front.
type subject struct {
	url     string
	hanging func() bool // whether a handler has begun to wait for its client to leave
	stop    func()      // as an orchestrator would; it returns once the server has gone
}

// starter starts a subject that sends to the errledger at server.
type starter func(t *testing.T, server string) subject

func subjects() map[string]starter {
	all := foreignSubjects()
	all["go"], all["gin"], all["proxy"] = startGo, startGin, startProxy
	return all
}

func TestMain(m *testing.M) { testkit.Main(m) }

func options(server string) emit.Options {
	return emit.Options{
		Server: server, Token: "ingest-token", API: "vectors", CustomerHeader: "X-Customer", FingerprintSalt: "pepper",
		Ignore: []string{"/stats"}, QueueBytes: 1 << 19, Logger: slog.New(slog.DiscardHandler),
	}
}

func startInProcess(t *testing.T, server string, build func(*emit.Emitter, http.Handler) http.Handler) subject {
	emitter, err := emit.New(options(server))
	testkit.Check(t, err)
	p := player{new(atomic.Bool)}
	api := httptest.NewServer(build(emitter, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/stats" {
			_ = json.NewEncoder(w).Encode(emitter.Stats())
			return
		}
		p.ServeHTTP(w, r)
	})))
	stop := sync.OnceFunc(func() {
		api.Close()
		testkit.Check(t, emitter.Close())
	})
	t.Cleanup(stop)
	return subject{api.URL, p.hanging.Load, stop}
}

func startGo(t *testing.T, server string) subject {
	return startInProcess(t, server, func(emitter *emit.Emitter, handler http.Handler) http.Handler {
		mux := http.NewServeMux()
		mux.Handle("/v1/things/{id}", handler)
		mux.Handle("/", handler)
		return emitter.Handler(mux)
	})
}

func startGin(t *testing.T, server string) subject {
	return startInProcess(t, server, func(emitter *emit.Emitter, handler http.Handler) http.Handler {
		gin.SetMode(gin.ReleaseMode)
		router := gin.New()
		router.Use(ginemit.Middleware(emitter))
		router.Any("/v1/things/:id", gin.WrapH(handler))
		router.NoRoute(func(c *gin.Context) { c.Status(http.StatusOK) }, gin.WrapH(handler))
		return router
	})
}

func startProxy(t *testing.T, server string) subject {
	p := player{new(atomic.Bool)}
	upstream := httptest.NewServer(p)
	t.Cleanup(upstream.Close)
	url, stop := serveProxy(t, proxy.Options{Upstream: upstream.URL, Emit: options(server)})
	return subject{url, p.hanging.Load, stop}
}

func serveProxy(t *testing.T, options proxy.Options) (url string, stop func()) {
	p, err := proxy.New(options)
	testkit.Check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- p.Serve(ctx, listener) }()
	stop = sync.OnceFunc(func() {
		http.DefaultClient.CloseIdleConnections()
		cancel()
		testkit.Check(t, <-done)
	})
	t.Cleanup(stop)
	return "http://" + listener.Addr().String(), stop
}

// fetch gives a response with its whole body.
func fetch(t *testing.T, method, url, body string, headers ...string) (int, http.Header, string) {
	t.Helper()
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	testkit.Check(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	testkit.Check(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	testkit.Check(t, err)
	return response.StatusCode, response.Header, string(answer)
}

func (s subject) play(t *testing.T, sc script) http.Header {
	t.Helper()
	_, header, _ := fetch(t, http.MethodGet, s.url+"/v1/things/42", "", "X-Script", encode(sc))
	return header
}

func (s subject) stats(t *testing.T) (stats emit.Stats) {
	t.Helper()
	_, _, body := fetch(t, http.MethodGet, s.url+"/stats", "")
	testkit.Check(t, json.Unmarshal([]byte(body), &stats))
	return stats
}
