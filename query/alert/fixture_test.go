package alert

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/errledger/errledger/collector/derive"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/testkit"
	"github.com/errledger/errledger/query/access"
	"github.com/errledger/errledger/query/alert/internal/board"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// start is recent, as ClickHouse expires records by its own clock.
var start = time.Now().UTC().Truncate(config.Day).Add(-10 * config.Day)

type testSettings struct {
	Policies policy.Config `yaml:",inline"`
	Alerts   Config        `yaml:"alerts"`
}

// fixture is a service on a real ClickHouse, with a clock and a pipeline that the test moves.
type fixture struct {
	*Service
	t        *testing.T
	settings testSettings
	store    *store.Store
	job      *derive.Job
	batch    *store.Batch
	ids      int
	clock    atomic.Int64
	snapshot atomic.Pointer[progress.Snapshot]
	e        *evaluation
}

func newFixture(t *testing.T, settings string) *fixture {
	t.Helper()
	f := &fixture{t: t, batch: store.NewBatch()}
	testkit.Check(t, config.Parse([]byte(settings), &f.settings))
	policies, err := policy.NewSet(f.settings.Policies)
	testkit.Check(t, err)
	forever := store.Retention{Events: config.Forever, Trends: config.Forever}
	f.store, err = store.Open(t.Context(), store.Options{DSN: testkit.ClickHouse(t), Retention: forever, Policies: policies})
	testkit.Check(t, err)
	t.Cleanup(func() { f.store.Close() })
	f.job, err = derive.New(f.store, nil)
	testkit.Check(t, err)
	f.set(0, progress.Snapshot{})
	f.restart()
	return f
}

// restart makes a new service on the same store.
func (f *fixture) restart() {
	f.t.Helper()
	var err error
	f.Service, err = New(Options{
		Config: f.settings.Alerts, Store: f.store, Logger: slog.New(slog.NewTextHandler(f.t.Output(), &slog.HandlerOptions{Level: slog.LevelWarn})),
		Progress: func() progress.Snapshot { return *f.snapshot.Load() },
		Now:      func() time.Time { return time.Unix(0, f.clock.Load()) },
	})
	testkit.Check(f.t, err)
	f.watch.begin(f.o.Now())
	f.e = f.newEvaluation()
}

// set moves the clock. The watermark is the clock's unless the snapshot has one.
func (f *fixture) set(at time.Duration, s progress.Snapshot) {
	if s.Checked = start.Add(at); s.Watermark.IsZero() {
		s.Watermark = s.Checked
	}
	f.clock.Store(s.Checked.UnixNano())
	f.snapshot.Store(&s)
}

// tick does what Run does in an interval, short of sending.
func (f *fixture) tick(at time.Duration, s progress.Snapshot) {
	f.t.Helper()
	f.settle()
	f.set(at, s)
	var parts sync.WaitGroup
	f.e.round(f.t.Context(), &parts)
	parts.Wait()
	for _, r := range f.rules {
		if cause := f.board.Mark(r.Name).Error; cause != "" {
			f.t.Fatalf("rule %s: %s", r.Name, cause)
		}
	}
	f.judgePipeline()
	f.save(f.t.Context(), false)
}

// want ticks, and holds the active alerts to a list of "state severity rule label-values".
func (f *fixture) want(at time.Duration, want ...string) {
	f.t.Helper()
	f.tick(at, progress.Snapshot{})
	f.wantNow(want...)
}

func (f *fixture) wantNow(want ...string) {
	f.t.Helper()
	var got []string
	for _, a := range f.board.Active() {
		got = append(got, a.State+" "+name(a))
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		f.t.Fatalf("at %s\n got %q\nwant %q", f.o.Now().Sub(start), got, want)
	}
}

func name(a board.Alert) string {
	words := []string{a.Severity, a.Rule}
	for _, label := range []string{"api", "code", "status", "route", "customer", "client", "check"} {
		words = append(words, a.Labels[label])
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}

// run starts Run, and gives what stops it.
func (f *fixture) run() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done, service := make(chan error, 1), f.Service
	go func() { done <- service.Run(ctx) }()
	stop = sync.OnceFunc(func() {
		cancel()
		testkit.Check(f.t, <-done)
	})
	f.t.Cleanup(stop)
	return stop
}

// add queues n requests of an API.
func (f *fixture) add(at time.Duration, api string, n int, status int16, changes ...func(*event.Event)) {
	for range n {
		f.ids++
		e := event.Event{
			Time: start.Add(at).UnixMilli(), API: api, RequestID: fmt.Sprint("req_", f.ids), Customer: "acme", Client: "sdk",
			Method: "POST", Route: "/r", Status: status, RetryAfterMS: event.Absent,
		}
		if status >= 400 {
			e.Failed, e.Code = true, fmt.Sprint("http_", status)
		}
		for _, change := range changes {
			change(&e)
		}
		f.batch.Add(&e)
	}
}

// traffic queues a count of successes.
func (f *fixture) traffic(at time.Duration, api string, count uint64) {
	f.batch.Add(&event.Event{Kind: event.Traffic, Time: start.Add(at).UnixMilli(), API: api, Route: "/r", Status: event.Absent, Count: count})
}

func (f *fixture) settle() {
	f.t.Helper()
	if f.batch.Len() > 0 {
		testkit.Check(f.t, f.store.Write(f.t.Context(), f.batch))
		testkit.Check(f.t, f.job.Drain(f.t.Context()))
		f.batch = store.NewBatch()
	}
}

const adminToken, readToken, scopedToken = "admin-token-0123456789abcdef", "read-token-0123456789abcdef", "scoped-token-0123456789abcdef"

// call makes a request of the routes behind a real guard.
func (f *fixture) call(token, route, body string, into any) (int, string) {
	f.t.Helper()
	var auth access.Config
	testkit.Check(f.t, config.Parse(fmt.Appendf(nil, "tokens: [{name: ana, role: admin, token: %s}, {name: desk, role: read, token: %s}, {name: team, role: admin, apis: [b], token: %s}]",
		adminToken, readToken, scopedToken), &auth))
	guard, err := access.New(auth, "127.0.0.1:0", f.o.Logger)
	testkit.Check(f.t, err)
	mux := http.NewServeMux()
	for pattern, handler := range f.Routes() {
		mux.Handle(pattern, guard.Require(access.Read, handler))
	}
	method, path, _ := strings.Cut(route, " ")
	request, answer := httptest.NewRequest(method, path, strings.NewReader(body)), httptest.NewRecorder()
	request.Header.Set("Authorization", "Bearer "+token)
	mux.ServeHTTP(answer, request)
	if into != nil {
		if answer.Code >= 300 {
			f.t.Fatalf("%s: %d %s", route, answer.Code, answer.Body)
		}
		testkit.Check(f.t, json.Unmarshal(answer.Body.Bytes(), into))
	}
	return answer.Code, answer.Body.String()
}

// hook is a webhook that keeps "status rule count" of each message.
type hook struct {
	*httptest.Server
	mu  sync.Mutex
	got []string
}

func newHook(t *testing.T) *hook {
	h := &hook{}
	h.Server = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var message struct {
			Status      string
			GroupLabels map[string]string
			Alerts      []json.RawMessage
		}
		body, _ := io.ReadAll(r.Body)
		if err := json.Unmarshal(body, &message); err != nil {
			t.Error(err)
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		h.got = append(h.got, fmt.Sprint(message.Status, " ", message.GroupLabels["alertname"], " ", len(message.Alerts)))
	}))
	t.Cleanup(h.Close)
	return h
}

// want waits for as many messages as are listed, and holds all so far to the list.
func (h *hook) want(t *testing.T, want ...string) {
	t.Helper()
	var got []string
	testkit.Eventually(t, fmt.Sprint("messages ", want), func() bool {
		h.mu.Lock()
		defer h.mu.Unlock()
		got = slices.Clone(h.got)
		return len(got) >= len(want)
	})
	if !slices.Equal(got, want) {
		t.Fatalf("messages\n got %q\nwant %q", got, want)
	}
}
