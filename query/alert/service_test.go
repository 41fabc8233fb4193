package alert

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/testkit"
)

func TestLagHoldsStateAndSkipsNoIncident(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: high, kind: error_ratio, above: 0.2}, {name: silent, kind: no_data}, {name: pipe, kind: pipeline}]}`)
	for at := time.Duration(0); at < 70*minute; at += minute {
		f.traffic(at, "a", 100)
		f.traffic(at, "b", 100)
	}
	f.add(0, "a", 100, 500)
	f.want(minute, "firing page high a")
	f.add(20*minute, "b", 500, 500)
	stuck := progress.Snapshot{Watermark: start.Add(minute), Lag: 9000}
	f.tick(4*minute, stuck)
	f.tick(60*minute, stuck)
	f.wantNow("firing page high a", "firing page pipe lag")
	f.want(61 * minute)

	var history alertList
	f.call(readToken, "GET /v1/alerts/history?rule=high", "", &history)
	var got []string
	for _, a := range history.Items {
		got = append(got, fmt.Sprint(name(a), " ", a.FiredAt.Sub(start), " ", a.ResolvedAt.Sub(start), " ", len(a.RequestIDs)))
	}
	if want := "[page high b 21m0s 26m0s 3 page high a 1m0s 4m0s 3]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestAnOutageResolvesNothingAndFiresOnlyThePipeline(t *testing.T) {
	for check, down := range map[string]progress.Snapshot{"kafka": {KafkaErr: errors.New("refused")}, "clickhouse": {StoreErr: errors.New("refused")}} {
		f := newFixture(t, `alerts: {rules: [{name: high, kind: error_ratio, above: 0.2}, {name: silent, kind: no_data}, {name: pipe, kind: pipeline, for: 0s}]}`)
		f.traffic(0, "a", 100)
		f.add(0, "a", 100, 500)
		f.want(minute, "firing page high a")
		down.Watermark = start.Add(minute)
		f.tick(2*minute, down)
		f.tick(30*minute, down)
		f.wantNow("firing page high a", "firing page pipe "+check)
		// The pipeline is back, and the senders have not yet delivered what they held.
		f.want(30*minute+15*second, "firing page high a")
		f.traffic(29*minute, "a", 100)
		f.add(29*minute, "a", 100, 500)
		f.want(32*minute, "firing page high a")
		if a := f.board.Active()[0]; !a.FiredAt.Equal(start.Add(minute)) {
			t.Errorf("the alert began again, at %s", a.FiredAt)
		}
	}
}

func TestRejectsLossesAndStalledDerivation(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: pipe, kind: pipeline, for: 0s, max_rejects: 2}]}`)
	for i := range 3 {
		f.batch.Reject(&event.Reject{Reason: event.Malformed, Time: start, Record: fmt.Sprint("{", i)})
	}
	f.want(minute, "firing ticket pipe rejects")
	f.tick(10*minute, progress.Snapshot{Watermark: start, Pending: 4, OldestPending: 9 * minute})
	f.wantNow("firing page pipe derivation")
	f.store.Now = f.o.Now
	testkit.Check(t, f.store.RecordLoss(t.Context(), "api-events", 0, 10, 50))
	f.want(11*minute, "firing page pipe lost")
	f.want(2 * hour)
}

func TestAThousandCustomersMakeOneMessageOnceAcrossARestart(t *testing.T) {
	h := newHook(t)
	release := make(chan struct{})
	dead := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		<-release
		w.WriteHeader(http.StatusBadGateway)
	}))
	defer dead.Close()
	f := newFixture(t, fmt.Sprintf(`
alerts:
  interval: 100ms
  rules:
    - {name: each, kind: error_count, by: [api, customer], above: 1}
    - {name: later, kind: error_count, above: 1, for: 2m}
  receivers:
    - {name: dead, webhook: {url: %q}}
    - {name: hook, webhook: {url: %q}}`, dead.URL, h.URL))
	for i := range 1500 {
		f.add(0, "a", 2-i/1000, 500, customer(fmt.Sprint("c", i)))
	}
	f.settle()
	f.set(second, progress.Snapshot{})
	stop := f.run()
	h.want(t, "firing each 1000")
	close(release)
	testkit.Eventually(t, "the pending alert", func() bool { return len(f.board.Active()) == 1001 })
	stop()

	f.set(30*second, progress.Snapshot{})
	f.restart()
	f.run()
	testkit.Eventually(t, "an evaluation", func() bool { return f.board.Mark("each").At.Equal(start.Add(30 * second)) })
	f.set(2*minute+second, progress.Snapshot{})
	h.want(t, "firing each 1000", "firing later 1")
	for _, a := range f.board.Active() {
		if a.Rule == "each" && (len(a.RequestIDs) != 2 || a.TopCustomers[0].Key != a.Labels["customer"]) {
			t.Fatalf("got %+v", a)
		}
	}
}

func TestThePipelineAlertGoesOutWithoutClickHouse(t *testing.T) {
	h := newHook(t)
	f := newFixture(t, fmt.Sprintf(`alerts: {interval: 100ms, rules: [{name: pipe, kind: pipeline, for: 0s}], receivers: [{name: hook, webhook: {url: %q}}]}`, h.URL))
	testkit.Check(t, f.store.Close())
	f.set(second, progress.Snapshot{StoreErr: errors.New("refused")})
	f.run()
	h.want(t, "firing pipe 1")
}

func TestRemovingARuleResolvesItsAlerts(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: old, kind: error_count, above: 0}]}`)
	f.add(0, "a", 1, 500)
	f.want(second, "firing page old a")
	f.settings.Alerts.Rules = nil
	f.restart()
	f.want(2 * second)
	if _, body := f.call(readToken, "GET /v1/alerts?state=resolved", "", nil); !strings.Contains(body, "removed from the settings") {
		t.Errorf("got %s", body)
	}
}

func TestAnErasedCustomerLeavesTheHistory(t *testing.T) {
	f := newFixture(t, `alerts: {rules: [{name: all, kind: error_count, above: 0}, {name: each, kind: error_count, by: customer, above: 0}]}`)
	const gone = `gone <&> "é" \ ltd`
	f.add(0, "a", 2, 500, customer(gone))
	f.add(0, "a", 1, 500)
	f.tick(second, progress.Snapshot{})
	f.want(6 * minute)
	_, err := f.store.Erase(t.Context(), gone)
	testkit.Check(t, err)
	var history alertList
	_, body := f.call(readToken, "GET /v1/alerts/history", "", &history)
	if len(history.Items) != 2 || strings.Contains(body, "gone") || !strings.Contains(body, `[{"key":"(erased)","value":2},{"key":"acme","value":1}]`) {
		t.Errorf("got %s", body)
	}
}
