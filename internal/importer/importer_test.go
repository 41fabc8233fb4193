package importer

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/records"
)

// importerOf gives an importer of a server that is only a handler. The tests in test/ingest have the real one.
func importerOf(t *testing.T, handler http.HandlerFunc) (*Importer, *bytes.Buffer, *httptest.Server) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	c, err := client.New(server.URL, "")
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	return &Importer{Client: c, RetryFor: time.Minute, Out: &out, Log: io.Discard}, &out, server
}

func stdin(input io.Reader) Files { return Files{Names: []string{"-"}, Stdin: input} }

func TestRetryAfterIsHonoured(t *testing.T) {
	calls := make(chan time.Time, 2)
	im, out, _ := importerOf(t, func(w http.ResponseWriter, _ *http.Request) {
		if calls <- time.Now(); len(calls) == 1 {
			apierror.Write(w, http.StatusTooManyRequests, "full")
			return
		}
		_ = json.NewEncoder(w).Encode(records.Receipt{Rejected: []records.Rejected{{Line: 1, Problem: records.Problem{Reason: "malformed", Message: "\x1b[2J"}}}})
	})
	clean, err := im.Import(t.Context(), stdin(strings.NewReader("{}")))
	if want := "stdin line 1: malformed: \\x1b[2J\nstdin: 0 accepted, 1 rejected\n"; clean || err != nil || out.String() != want {
		t.Fatalf("got %v, %v, %q", clean, err, out)
	}
	if first, second := <-calls, <-calls; second.Sub(first) < time.Second {
		t.Errorf("tried again after %v", second.Sub(first))
	}
}

func TestWhatIsNotWorthRetrying(t *testing.T) {
	for want, handler := range map[string]http.HandlerFunc{
		"--token":        func(w http.ResponseWriter, _ *http.Request) { apierror.Write(w, 401, "who?") },
		"check --server": func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "{}") },
		"--retry-for": func(w http.ResponseWriter, _ *http.Request) {
			apierror.SetRetryAfter(w, time.Hour)
			apierror.Write(w, 503, "later")
		},
		"start `errledger serve`": nil,
	} {
		im, _, server := importerOf(t, handler)
		if handler == nil {
			server.Close()
		}
		if _, err := im.Import(t.Context(), stdin(strings.NewReader("{}"))); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAStreamThatPausesIsSentAndCanBeInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	var calls atomic.Int64
	im, _, _ := importerOf(t, func(http.ResponseWriter, *http.Request) {
		calls.Add(1)
		interrupt()
	})
	stream, log := io.Pipe()
	defer log.Close()
	go func() { _, _ = io.WriteString(log, `{"status":200}`+"\n") }()
	if _, err := im.Import(ctx, stdin(stream)); err == nil || !strings.Contains(err.Error(), "interrupted") || calls.Load() != 1 {
		t.Errorf("got %v after %d calls", err, calls.Load())
	}
}
