package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode/utf8"

	"go.uber.org/goleak"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const routingKey = "0123456789abcdef0123456789abcdef"

// mock is a service on loopback. It refuses what breaks its documented limits, and fails the test for it.
type mock struct {
	*httptest.Server
	taken chan []byte
}

func newMock(t *testing.T, ok int, gap time.Duration, check func(body []byte) error) *mock {
	m := &mock{taken: make(chan []byte, 100)}
	var mu sync.Mutex
	var last time.Time
	m.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		body, _ := io.ReadAll(r.Body)
		if time.Since(last) < gap {
			t.Error("over the rate limit")
			w.WriteHeader(http.StatusTooManyRequests)
		} else if err := check(body); err != nil {
			t.Errorf("invalid payload: %v", err)
			w.WriteHeader(http.StatusBadRequest)
		} else {
			w.WriteHeader(ok)
		}
		last = time.Now()
		m.taken <- body
	}))
	t.Cleanup(m.Close)
	return m
}

func next[T any](t *testing.T, from <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-from:
	case <-time.After(time.Minute):
		t.Fatal("nothing was sent")
	}
	return value
}

func checkSlack(body []byte) error {
	type text struct {
		Type, Text string
		Verbatim   bool
	}
	var message struct {
		Text   string
		Blocks []struct {
			Type     string
			Text     *text
			Elements []text
		}
	}
	if err := json.Unmarshal(body, &message); err != nil {
		return err
	}
	unescaped := func(s string) bool {
		return strings.ContainsAny(regexp.MustCompile(`&(amp|lt|gt);`).ReplaceAllString(s, ""), "&<>")
	}
	if len(message.Blocks) > 50 || message.Text == "" || len(message.Text) > 40_000 || unescaped(message.Text) {
		return fmt.Errorf("%d blocks, text %q", len(message.Blocks), message.Text)
	}
	for _, block := range message.Blocks {
		texts, most := block.Elements, 3000
		if block.Text != nil {
			texts = append(texts, *block.Text)
		}
		if block.Type == "header" {
			most = 150
		}
		if len(texts) == 0 || len(texts) > 10 {
			return fmt.Errorf("a %s with %d texts", block.Type, len(texts))
		}
		for _, x := range texts {
			link := regexp.MustCompile(`^<https?://[^<>| ]+\|[\w ]+>$`).MatchString(x.Text) && x.Verbatim
			if n := utf8.RuneCountInString(x.Text); n < 1 || n > most || x.Type == "mrkdwn" && !link || x.Type != "mrkdwn" && unescaped(x.Text) {
				return fmt.Errorf("%s %q", x.Type, x.Text)
			}
		}
	}
	return nil
}

type pagerDutyEvent struct {
	RoutingKey string `json:"routing_key"`
	Action     string `json:"event_action"`
	DedupKey   string `json:"dedup_key"`
	Payload    struct{ Summary, Source, Severity string }
}

func checkPagerDuty(body []byte) error {
	var e pagerDutyEvent
	if err := json.Unmarshal(body, &e); err != nil {
		return err
	}
	p := e.Payload
	trigger := e.Action == "trigger" && p.Summary != "" && utf8.RuneCountInString(p.Summary) <= 1024 && p.Source != "" &&
		slices.Contains([]string{"critical", "error", "warning", "info"}, p.Severity)
	if len(body) > 512_000 || e.RoutingKey != routingKey || e.DedupKey == "" || len(e.DedupKey) > 255 || !trigger && e.Action != "resolve" {
		return fmt.Errorf("%d bytes: %+v", len(body), e)
	}
	return nil
}

// scene is a board whose rule is told to one receiver.
type scene struct {
	*board.Board
	rule    *rule.Rule
	courier *Courier
	log     bytes.Buffer
	stop    func()
}

func newScene(t *testing.T, r Receiver) *scene {
	r.Name, r.GroupInterval = "r", new(config.Duration(0))
	rules, err := rule.Prepare([]rule.Rule{{Name: "many", Kind: rule.ErrorCount, By: rule.Words{"customer"}, Above: new(0.0)}})
	if err != nil || Check([]Receiver{r}) != nil {
		t.Fatal(err, Check([]Receiver{r}))
	}
	s := &scene{Board: board.New(time.Now), rule: rules[0]}
	s.courier = NewCourier(NewSender(r, "http://127.0.0.1:8470", time.Now), s.Board, time.Second, slog.New(slog.NewTextHandler(&s.log, nil)), func(bool) {})
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { s.courier.Run(ctx) })
	s.stop = func() { cancel(); running.Wait() }
	t.Cleanup(s.stop)
	return s
}

// fire has so many customers firing, each with a text in every place where an event's may go.
func (s *scene) fire(customers int, text string) {
	var verdicts []rule.Verdict
	evidence := map[string]store.AlertEvidence{}
	for i := range customers {
		name, top := fmt.Sprint(i, text), []store.AlertShare{{Key: text, Value: 1}}
		labels := map[string]string{"alertname": "many", "severity": "page", "customer": name}
		verdicts = append(verdicts, rule.Verdict{Labels: labels, Summary: name, Evidence: rule.Range{To: time.Now()}})
		evidence[name] = store.AlertEvidence{TopCodes: top, TopRoutes: top, TopCustomers: top, RequestIDs: []string{text, "req|1>"}}
	}
	s.Step(s.rule, time.Now(), verdicts, false)
	s.Supply(s.rule, evidence)
	s.courier.Wake()
}

var awkward = strings.Repeat("<!channel> & *é* <http://x|y>\n", 150)

func TestSlackStaysWithinItsLimits(t *testing.T) {
	t.Parallel()
	m := newMock(t, http.StatusOK, time.Second, checkSlack)
	s := newScene(t, Receiver{Slack: &Endpoint{URL: config.Secret(m.URL)}})
	for customers, want := range []string{"[page] many", "[resolved] many"} {
		s.fire(1000*(1-customers), awkward)
		if body := string(next(t, m.taken)); !strings.Contains(body, want+": 1000 alerts") || !strings.Contains(body, "and 995 more") {
			t.Errorf("got %.300s", body)
		}
	}
}

func TestPagerDutyResolvesOnlyWithTheLastAlert(t *testing.T) {
	t.Parallel()
	m := newMock(t, http.StatusAccepted, time.Minute/120, checkPagerDuty)
	s := newScene(t, Receiver{PagerDuty: &PagerDuty{RoutingKey: routingKey, URL: config.Secret(m.URL)}})
	var got []string
	keys := map[string]bool{}
	for _, customers := range []int{1000, 1, 0} {
		s.fire(customers, awkward)
		var e pagerDutyEvent
		_ = json.Unmarshal(next(t, m.taken), &e) // the mock has checked it
		got, keys[e.DedupKey] = append(got, e.Action+" "+e.Payload.Severity), true
	}
	if fmt.Sprint(got) != "[trigger critical trigger critical resolve ]" || len(keys) != 1 {
		t.Errorf("got %q with keys %v", got, keys)
	}
}

func TestRetriesHonourRetryAfterAndLogNoSecret(t *testing.T) {
	t.Parallel()
	calls := make(chan time.Time, 10)
	statuses := make(chan int, 10)
	for _, status := range []int{0, 429, 200} {
		statuses <- status
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		calls <- time.Now()
		status := <-statuses
		if status == 0 {
			panic(http.ErrAbortHandler)
		}
		w.Header().Set("Retry-After", "3")
		w.WriteHeader(status)
		fmt.Fprint(w, "cannot post ", r.URL, " as ", r.Header.Get("Authorization"))
	}))
	defer server.Close()
	s := newScene(t, Receiver{Webhook: &Endpoint{
		URL: config.Secret(server.URL + "/services/SECRET1?key=SECRET2"), Headers: map[string]config.Secret{"Authorization": "Bearer SECRET3"},
	}})
	s.fire(1, "")
	next(t, calls)
	if limited, again := next(t, calls), next(t, calls); again.Sub(limited) < 3*time.Second {
		t.Errorf("tried again after %s", again.Sub(limited))
	}
	s.stop()
	if log := s.log.String(); strings.Contains(log, "SECRET") || strings.Count(log, "not delivered") != 2 || s.courier.LastError() != "" {
		t.Errorf("logged %s", log)
	}
}

func TestWhatARetryWouldNotMendIsNotRetried(t *testing.T) {
	for status, final := range map[int]bool{302: true, 400: true, 403: true, 404: true, 410: true, 408: false, 429: false, 500: false, 503: false} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
		}))
		s := newScene(t, Receiver{Webhook: &Endpoint{URL: config.Secret(server.URL)}})
		s.stop()
		s.fire(1, "")
		m, _ := s.courier.next()
		failed := s.courier.deliver(t.Context(), m)
		if _, again := s.courier.next(); failed == nil || again == final {
			t.Errorf("%d: got %v, and due again: %v", status, failed, again)
		}
		server.Close()
	}
}
