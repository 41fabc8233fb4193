//go:build full

// Package alerts_test drives the alerts of the real binary.
package alerts_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// text is a writer that can be read while it is written.
type text struct {
	mu  sync.Mutex
	all strings.Builder
}

func (x *text) Write(p []byte) (int, error) {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.all.Write(p)
}

func (x *text) String() string {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.all.String()
}

// newHook gives a webhook's address, and a line for each alert that it is sent.
func newHook(t *testing.T) (string, *text) {
	heard := new(text)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var message struct {
			Version string
			Alerts  []struct {
				Status              string
				Labels, Annotations map[string]string
			}
		}
		if err := json.NewDecoder(r.Body).Decode(&message); err != nil || message.Version != "4" {
			t.Errorf("got %+v, %v", message, err)
		}
		for _, a := range message.Alerts {
			fmt.Fprintln(heard, a.Status, a.Labels["alertname"], a.Labels["code"]+a.Labels["check"], a.Annotations["top_customers"])
		}
	}))
	t.Cleanup(server.Close)
	return server.URL, heard
}

func hears(t *testing.T, heard *text, want string) {
	t.Helper()
	testkit.Eventually(t, "a webhook to hear "+want, func() bool { return strings.Count(heard.String(), "\n") >= strings.Count(want, "\n") })
	if got := heard.String(); got != want {
		t.Fatalf("heard\n%swant\n%s", got, want)
	}
}

func requests(prefix string, n, status int) (records []string) {
	now := time.Now().Format(time.RFC3339Nano)
	for i := range n {
		records = append(records, fmt.Sprintf(`{"time":%q,"api":"thumbs","request_id":"%s%d","customer":"acme","status":%d}`, now, prefix, i, status))
	}
	return records
}

func startAlertmanager(t *testing.T, hook string) string {
	program, err := exec.LookPath("alertmanager")
	if err != nil {
		program = testkit.Need(t, "prometheus-alertmanager")
	}
	settings := testkit.File(t, "alertmanager.yaml", fmt.Sprintf(
		"route: {receiver: hook, group_wait: 0s, group_interval: 1s}\nreceivers: [{name: hook, webhook_configs: [{url: %q}]}]", hook))
	cmd, log := exec.Command(program, "--config.file", settings, "--storage.path", t.TempDir(),
		"--web.listen-address=127.0.0.1:0", "--web.external-url=http://127.0.0.1", "--cluster.listen-address="), new(text)
	cmd.Stdout, cmd.Stderr = io.Discard, log
	testkit.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	listening := regexp.MustCompile(`address=(127\.0\.0\.1:[1-9]\d+)\s`)
	testkit.Eventually(t, "Alertmanager to listen", func() bool { return listening.MatchString(log.String()) })
	return "http://" + listening.FindStringSubmatch(log.String())[1]
}

func TestAnOutageFiresOnceAndResolvesInAlertmanager(t *testing.T) {
	directURL, direct := newHook(t)
	relayedURL, relayed := newHook(t)
	settings := testkit.File(t, "errledger.yaml", fmt.Sprintf(`
alerts:
  interval: 2s
  rules:
    - {name: errors-high, kind: error_ratio, by: [api, code], window: 5m, above: 0.05, min_errors: 10, for: 0s, severity: page}
  receivers:
    - {name: hook, webhook: {url: %q}}
    - {name: am, alertmanager: {url: %q}}`, directURL, startAlertmanager(t, relayedURL)))
	dsn := testkit.ClickHouse(t)
	flags := []string{"--config", settings, "--clickhouse", dsn, "--kafka", testkit.FakeKafka(t, 2, "api-events")[0]}
	server := testkit.Serve(t, flags...)
	server.Post(requests("ok", 70, 200)...)
	server.Settle()

	began := time.Now()
	server.Post(requests("bad", 30, 503)...)
	const fired, resolved = "firing errors-high http_503 acme (30)\n", "resolved errors-high http_503 acme (30)\n"
	hears(t, direct, fired)
	t.Logf("the page came %s after the errors", time.Since(began).Round(10*time.Millisecond))
	hears(t, relayed, fired)

	server.Stop()
	server = testkit.Serve(t, flags...)
	var active struct{ Items []struct{ State string } }
	if server.Get("/v1/alerts", &active); len(active.Items) != 1 || active.Items[0].State != "firing" {
		t.Errorf("after a restart: %+v", active)
	}
	for _, source := range [][]string{{"--server", server.URL}, {"--server", server.URL, "--config", settings}, {"--clickhouse", dsn, "--config", settings}} {
		out, stderr, status := testkit.Run(t, append([]string{"alerts", "backtest", "--from", "now-1h"}, source...)...)
		if status != 0 || !strings.Contains(out, "errors-high: would have fired once") || !strings.Contains(out, "(30 of 100)") {
			t.Errorf("backtest %v: %d\n%s%s", source, status, out, stderr)
		}
	}

	server.Post(requests("again", 1000, 200)...)
	hears(t, direct, fired+resolved)
	hears(t, relayed, fired+resolved)
	t.Logf("it resolved %s after the errors", time.Since(began).Round(time.Second))

	if _, stderr, status := testkit.Run(t, "alerts", "test", "hook", "--config", settings); status != 0 {
		t.Errorf("test: %d %s", status, stderr)
	}
	hears(t, direct, fired+resolved+"firing errledger-trial  \nresolved errledger-trial  \n")
	if _, stderr, status := testkit.Run(t, "alerts", "test", "pager", "--server", server.URL); status != 1 || !strings.Contains(stderr, "has hook, am") {
		t.Errorf("test: %d %s", status, stderr)
	}
}

func TestClickHouseGoingDownPagesAndResolvesNothing(t *testing.T) {
	hook, heard := newHook(t)
	dsn, err := url.Parse(testkit.ClickHouse(t))
	testkit.Check(t, err)
	link := toxiproxy.NewProxy(toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop()), "clickhouse", "127.0.0.1:0", dsn.Host)
	testkit.Check(t, link.Start())
	t.Cleanup(link.Stop)
	dsn.Host = link.Listen
	server := testkit.Serve(t, "--clickhouse", dsn.String(), "--config", testkit.File(t, "errledger.yaml", fmt.Sprintf(`
alerts:
  interval: 500ms
  rules: [{name: many, kind: error_count, above: 5}, {name: pipeline, kind: pipeline, for: 0s}]
  receivers: [{name: hook, webhook: {url: %q}}]`, hook)))
	server.Post(requests("bad", 10, 500)...)
	const fired, down, up = "firing many  acme (10)\n", "firing pipeline clickhouse \n", "resolved pipeline clickhouse \n"
	hears(t, heard, fired)

	link.Stop()
	hears(t, heard, fired+down)
	var active struct{ Total int }
	if server.Get("/v1/alerts?state=firing", &active); active.Total != 2 {
		t.Errorf("%d alerts are listed during the outage, want 2", active.Total)
	}
	testkit.Check(t, link.Start())
	hears(t, heard, fired+down+up)
}
