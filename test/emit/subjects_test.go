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
	"testing"

	"github.com/gin-gonic/gin"

	"github.com/errledger/errledger/ingest/emit"
	"github.com/errledger/errledger/ingest/emit/ginemit"
	"github.com/errledger/errledger/ingest/proxy"
)

// subject is a running scripted server with an emitter or the proxy in front.
type subject struct {
	url     string
	hanging chan struct{}
	stop    func() // as an orchestrator would; it returns once the server has gone
}

// starter starts a subject that sends to the errledger at server.
type starter func(t *testing.T, server string) subject

func subjects() map[string]starter {
	all := foreignSubjects()
	all["go"], all["gin"], all["proxy"] = startGo, startGin, startProxy
	return all
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func options(server string) emit.Options {
	return emit.Options{
		Server: server, Token: "ingest-token", API: "vectors", CustomerHeader: "X-Customer", FingerprintSalt: "pepper",
		Ignore: []string{"/stats"}, QueueBytes: 1 << 19, Logger: slog.New(slog.DiscardHandler),
	}
}

func startInProcess(t *testing.T, server string, build func(*emit.Emitter, http.Handler) http.Handler) subject {
	emitter, err := emit.New(options(server))
	check(t, err)
	p := player{make(chan struct{}, 1)}
	api := httptest.NewServer(build(emitter, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/stats" {
			_ = json.NewEncoder(w).Encode(emitter.Stats())
			return
		}
		p.ServeHTTP(w, r)
	})))
	stop := sync.OnceFunc(func() {
		api.Close()
		check(t, emitter.Close())
	})
	t.Cleanup(stop)
	return subject{api.URL, p.hanging, stop}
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
	p := player{make(chan struct{}, 1)}
	upstream := httptest.NewServer(p)
	t.Cleanup(upstream.Close)
	url, stop := serveProxy(t, proxy.Options{Upstream: upstream.URL, Emit: options(server)})
	return subject{url, p.hanging, stop}
}

func serveProxy(t *testing.T, options proxy.Options) (url string, stop func()) {
	p, err := proxy.New(options)
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- p.Serve(ctx, listener) }()
	stop = sync.OnceFunc(func() {
		http.DefaultClient.CloseIdleConnections()
		cancel()
		check(t, <-done)
	})
	t.Cleanup(stop)
	return "http://" + listener.Addr().String(), stop
}

// fetch gives a response with its whole body.
func fetch(t *testing.T, method, url, body string, headers ...string) (int, http.Header, string) {
	t.Helper()
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	check(t, err)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	check(t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(t, err)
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
	check(t, json.Unmarshal([]byte(body), &stats))
	return stats
}
