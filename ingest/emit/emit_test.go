package emit

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math"
	"mime/multipart"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// These tests cover what is particular to net/http. The behaviour that all emitters share is tested in test/emit.

type sent struct {
	RequestID                      string `json:"request_id"`
	EventID                        string `json:"event_id"`
	Status                         int
	Fingerprint, Code, Body, Route string
}

type sinkFunc func([]Record) error

func (f sinkFunc) Send(_ context.Context, records []Record) (map[int]error, error) {
	return nil, f(records)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newEmitter(t testing.TB, options Options) (*Emitter, <-chan sent) {
	events := make(chan sent, 10_000)
	options.Logger = slog.New(slog.DiscardHandler)
	if options.Sink == nil {
		options.Sink = sinkFunc(func(records []Record) error {
			for _, record := range records {
				var ev sent
				if err := json.Unmarshal(record.Value, &ev); err != nil || ev.RequestID != record.Key {
					t.Errorf("%v: key %s of %s", err, record.Key, record.Value)
				}
				events <- ev
			}
			return nil
		})
	}
	e := must(New(options))
	t.Cleanup(func() { _ = e.Close() })
	return e, events
}

func serve(t *testing.T, http2 bool, handler http.HandlerFunc) (*httptest.Server, <-chan sent) {
	t.Parallel()
	e, events := newEmitter(t, Options{})
	server := httptest.NewUnstartedServer(e.Handler(handler))
	if server.EnableHTTP2 = http2; http2 {
		server.StartTLS()
	} else {
		server.Start()
	}
	t.Cleanup(server.Close)
	return server, events
}

func refuse(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusTooManyRequests) }

// rawCall writes a request as it stands, which may be incomplete, and gives the first line of the answer.
func rawCall(t *testing.T, server *httptest.Server, request string) string {
	conn := must(net.Dial("tcp", server.Listener.Addr().String()))
	t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(time.Minute))
	must(io.WriteString(conn, request))
	return strings.TrimSpace(must(bufio.NewReader(conn).ReadString('\n')))
}

func TestABodyThatNeverComesDoesNotHoldTheRefusal(t *testing.T) {
	server, events := serve(t, false, refuse)
	for _, headers := range []string{"Content-Length: 9000000", "Content-Length: 9\r\nExpect: 100-continue", "Content-Length: 9\r\nConnection: close"} {
		status := rawCall(t, server, "POST / HTTP/1.1\r\nHost: a\r\n"+headers+"\r\n\r\n")
		if ev := <-events; status != "HTTP/1.1 429 Too Many Requests" || ev.Fingerprint != "" || ev.Status != 429 {
			t.Errorf("%q: %s, %+v", headers, status, ev)
		}
	}
}

func TestHTTP2UnreadBodies(t *testing.T) {
	server, events := serve(t, true, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Content-Type") == "read" {
			must(io.ReadAll(r.Body))
		}
		refuse(w, r)
	})
	stalled, never := io.Pipe()
	defer never.Close()
	prints := map[string]string{}
	for name, body := range map[string]io.Reader{"read": strings.NewReader("a"), "unread": strings.NewReader("a"), "stalled": stalled} {
		response := must(server.Client().Post(server.URL, name, body)) //nolint:bodyclose // it is closed; must hides that
		response.Body.Close()
		if prints[name] = (<-events).Fingerprint; response.ProtoMajor != 2 || response.StatusCode != 429 {
			t.Errorf("%s: %s %s", name, response.Proto, response.Status)
		}
	}
	if prints["read"] == "" || prints["read"] != prints["unread"] || prints["stalled"] != "" {
		t.Error(prints)
	}
}

func TestTheHandlerStillGetsABodyThatWasReadAhead(t *testing.T) {
	e, _ := newEmitter(t, Options{})
	upload := strings.Repeat("0123456789", 10_000)
	e.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		refuse(w, r)
		w.(http.Flusher).Flush()
		if got := must(io.ReadAll(r.Body)); string(got) != upload {
			t.Errorf("read %d bytes of %d", len(got), len(upload))
		}
	})).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/", strings.NewReader(upload)))
}

func TestAnUpgradeIsRecordedWhileItIsOpen(t *testing.T) {
	server, events := serve(t, false, func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := w.(http.Hijacker).Hijack()
		defer conn.Close()
		must(io.WriteString(conn, "HTTP/1.1 101 Switching Protocols\r\n\r\n"))
		_, _ = io.Copy(io.Discard, conn)
	})
	rawCall(t, server, "GET / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n")
	if ev := <-events; ev.Status != 101 || ev.Code != "" {
		t.Errorf("%+v", ev)
	}
}

func TestEarlyHintsAreNotTheStatus(t *testing.T) {
	server, events := serve(t, false, func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusEarlyHints)
		refuse(w, r)
		must(io.Copy(w, io.LimitReader(strings.NewReader("later"), 99)))
	})
	must(http.Get(server.URL)).Body.Close() //nolint:bodyclose // it is closed; must hides that
	if ev := <-events; ev.Status != 429 || ev.Body != "later" {
		t.Errorf("%+v", ev)
	}
}

func TestUploadedFilesAreStillRemoved(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	e, _ := newEmitter(t, Options{})
	server := httptest.NewServer(e.Handler(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if err := r.ParseMultipartForm(1); err != nil || len(must(os.ReadDir(dir))) != 1 {
			t.Error("no temporary file was made:", err)
		}
	})))
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	must(io.WriteString(must(form.CreateFormFile("f", "f")), "contents"))
	form.Close()
	must(http.Post(server.URL, form.FormDataContentType(), &body)).Body.Close() //nolint:bodyclose // it is closed; must hides that
	server.Close()
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Error(left)
	}
}

func TestIDsAndPanics(t *testing.T) {
	e, events := newEmitter(t, Options{TrustRequestID: true, RequestIDHeader: "request-id"})
	for arriving, want := range map[string]string{"edge-1": "^edge-1$", "a b": "^req_", strings.Repeat("x", 129): "^req_"} {
		r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		r.Header.Set("Request-Id", arriving)
		func() {
			defer func() {
				if got := recover(); got != "boom" {
					t.Error("the panic became", got)
				}
			}()
			e.Handler(e.Handler(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic("boom") }))).ServeHTTP(w, r)
		}()
		_ = e.Flush(t.Context())
		if ev := <-events; !regexp.MustCompile(want).MatchString(ev.RequestID) || w.Header().Get("Request-Id") != ev.RequestID || len(events) > 0 {
			t.Errorf("%q gave %+v and %v", arriving, ev, w.Header())
		}
	}
}

func TestTemplate(t *testing.T) {
	for pattern, want := range map[string]string{
		"GET api.test/v1/{id}": "/v1/{id}", "/files/{rest...}": "/files/{rest}", "POST /v1/{$}": "/v1/", "/v1/": "", "": "",
	} {
		if got := template(pattern); got != want {
			t.Errorf("%q gave %q, want %q", pattern, got, want)
		}
	}
}

func TestARefusalBeforeRoutingGetsAKnownTemplate(t *testing.T) {
	mux := http.NewServeMux()
	mux.HandleFunc("/models/{name}", refuse)
	mux.HandleFunc("/models/default", refuse)
	server, events := serve(t, false, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.RawQuery == "limited" {
			refuse(w, r)
			return
		}
		mux.ServeHTTP(w, r)
	})
	calls := [][2]string{
		{"/models/a?limited", ""}, {"/models/a", "/models/{name}"}, {"/models/default", "/models/default"},
		{"/models/b?limited", "/models/{name}"}, {"/models/default?limited", "/models/default"}, {"/models/a/b?limited", ""},
	}
	for _, call := range calls {
		must(http.Get(server.URL + call[0])).Body.Close() //nolint:bodyclose // it is closed; must hides that
	}
	for _, call := range calls {
		if got := (<-events).Route; got != call[1] {
			t.Errorf("%s gave %q, want %q", call[0], got, call[1])
		}
	}
}

func TestUnusableInput(t *testing.T) {
	for want, options := range map[string]Options{
		"must be a URL": {Server: "localhost:8470"}, "one line": {Token: "a\nb"}, "negative": {QueueBytes: -1},
		"holds a credential": {CustomerHeader: "Authorization"}, "not a header name": {RequestIDHeader: "a: b"},
	} {
		if _, err := New(options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	e, _ := newEmitter(t, Options{})
	for i, receipt := range []*Receipt{e.Debit("r", math.NaN(), ""), e.Refund(" ", 1, ""), From(t.Context()).Debit(1, "")} {
		if err := receipt.Wait(t.Context()); err == nil || errors.Is(err, ErrPending) {
			t.Errorf("receipt %d: %v", i, err)
		}
	}
}

func TestAnOutageBacksOffAndCloseGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		attempts := 0
		e, _ := newEmitter(t, Options{Sink: sinkFunc(func([]Record) error {
			mu.Lock()
			defer mu.Unlock()
			attempts++
			return errors.New("down")
		})})
		receipt := e.Refund("r", 1, "")
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		if err := receipt.Wait(ctx); !errors.Is(err, ErrPending) || !strings.Contains(err.Error(), "down") {
			t.Error(err)
		}
		began, err := time.Now(), e.Close()
		if !strings.Contains(fmt.Sprint(err), "1 events unsent") || time.Since(began) != closeTimeout || attempts < 360 || attempts > 740 {
			t.Errorf("%v after %v and %d attempts", err, time.Since(began), attempts)
		}
		if err := receipt.Wait(t.Context()); !errors.Is(err, errClosed) || e.Debit("r", 1, "").Wait(t.Context()) == nil || e.Stats() != (Stats{Dropped: 2}) {
			t.Errorf("%v, %+v", err, e.Stats())
		}
	})
}

func TestConcurrentDebitsAreEachSentOnce(t *testing.T) {
	e, events := newEmitter(t, Options{})
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			for range 1000 {
				e.Debit("r", 1, "")
			}
		})
	}
	workers.Wait()
	_ = e.Close()
	distinct := map[string]bool{}
	for len(events) > 0 {
		distinct[(<-events).EventID] = true
	}
	if len(distinct) != 8000 || e.Stats() != (Stats{Sent: 8000}) {
		t.Errorf("%d distinct events, %+v", len(distinct), e.Stats())
	}
}
