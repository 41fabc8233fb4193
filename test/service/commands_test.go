package service_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/testkit"
)

func wantRun(t *testing.T, status int, part string, args ...string) {
	t.Helper()
	if stdout, stderr, got := testkit.Run(t, args...); got != status || !strings.Contains(stdout+stderr, part) {
		t.Errorf("errledger %s exited with %d, want %d and %q:\n%s%s", strings.Join(args, " "), got, status, part, stdout, stderr)
	}
}

func TestTheLifeOfAnEmbeddedInstall(t *testing.T) {
	data, backup := filepath.Join(t.TempDir(), "data"), filepath.Join(t.TempDir(), "backup")
	config := testkit.File(t, "errledger.yaml", settings)
	_, events := workedExample(t)
	a := serve(t, "--data", data)
	a.Post(events)
	wantRun(t, 1, "in use by another errledger", "serve", "--data", data, "--listen", "127.0.0.1:0")
	a.Stop()
	if _, running := engine.RunningDSN(data); running {
		t.Error("the data folder is still held")
	}

	a = serve(t, "--data", data)
	a.Post(`{"time":"2026-12-01T10:40:00Z","request_id":"last","customer":"other","status":200}`)
	a.Kill()
	// The next child waits for the lock of the last, so this start also shows that the last has gone.
	a = serve(t, "--data", data)
	a.Settle()
	a.want("/v1/trends/errors?"+hour, "total.requests", "4")
	wantRun(t, 0, "ok    schema", "doctor", "--data", data)
	wantRun(t, 0, "events", "backup", "--data", data, "--config", config, backup)
	wantRun(t, 1, "is there already", "backup", "--data", data, backup)
	wantRun(t, 0, "Requests: 3. Ledger events: 2.", "erase", "--data", data, "--customer", "acme")
	a.want("/v1/trends/errors?"+hour, "total.requests", "1")
	a.want("/v1/findings", "items.#", "0")

	outside := testkit.ClickHouse(t)
	wantRun(t, 0, "events", "restore", "--clickhouse", outside, backup)
	moved := serve(t, "--clickhouse", outside)
	moved.Settle()
	moved.want("/v1/trends/credits?"+hour, "total.outstanding", "3.5")
}

func TestRebuildAppliesAChangedPolicy(t *testing.T) {
	dsn := testkit.ClickHouse(t)
	_, events := workedExample(t)
	a := serve(t, "--clickhouse", dsn)
	a.Post(events)
	a.Settle()
	a.Stop()
	a = serve(t, "--clickhouse", dsn, "--config", testkit.File(t, "changed.yaml", `retention: {events: forever, trends: forever}
apis: {thumbs: {policy: ours}}
policies: {ours: {extends: credit-metered, idempotency_window: 1m, advice: {"no": [rate_limited]}}}`))
	a.want("/v1/findings", "items.#", "2")
	wantRun(t, 0, "1 of 1 steps done", "rebuild", "--server", a.URL, "--from", "2026-12-01", "--to", "2026-12-02")
	a.want("/v1/findings", "items.#", "1")
	a.want("/v1/trends/retries?"+hour, "total.violations.not_retryable", "1", "total.violations.ignored_retry_after", "0")
}

// Each file is a backup of the worked example, made by the release that brought its schema version.
func TestDataOfEveryReleasedSchemaOpens(t *testing.T) {
	backups, _ := filepath.Glob("testdata/schema-*.backup")
	stdout, _, _ := testkit.Run(t, "version")
	_, current, _ := strings.Cut(stdout, "schema ")
	current, _, _ = strings.Cut(current, ",")
	if _, err := os.Stat("testdata/schema-" + current + ".backup"); err != nil {
		t.Fatalf("add a backup at the new schema version: %v", err)
	}
	for _, backup := range backups {
		dsn := testkit.ClickHouse(t)
		wantRun(t, 0, "events", "restore", "--clickhouse", dsn, backup)
		a := serve(t, "--clickhouse", dsn)
		a.want("/v1/trends/credits?"+hour, "total.outstanding", "3.5")
		// A copy of a stored event must still be known for one, and a new event must still find its request.
		_, events := workedExample(t)
		a.Post(events, `{"time":"2026-12-01T10:45:00Z","api":"thumbs","request_id":"r3","kind":"refund","credits":2}`)
		a.Settle()
		a.want("/v1/trends/credits?"+hour, "total.debited", "6", "total.outstanding", "1.5")
		a.want("/v1/requests/r1", "matches.#", "1", "matches.0.attempts.#", "2")
	}
}

func TestWrongUsageAndBadSettings(t *testing.T) {
	secret := testkit.File(t, "a.yaml", "apis: {thumbs: {policy: credit-metered}}\nauth: {tokens: [{name: a, role: read, token: a-long-made-up-secret-value}]}")
	if stdout, _, status := testkit.Run(t, "check-config", "--config", secret); status != 0 || strings.Contains(stdout, "made-up") || !strings.Contains(stdout, "max_attempts: 5") {
		t.Errorf("check-config exited with %d:\n%s", status, stdout)
	}
	typo := testkit.File(t, "b.yaml", "retention: {events: 30d}\napis:\n  thumbs: {polcy: standard}\n")
	wantRun(t, 1, `line 3: unknown field "polcy"`, "check-config", typo)
	wantRun(t, 1, "FAIL  settings", "doctor", "--config", typo)
	wantRun(t, 1, "shorter than retention.events", "serve", "--config", testkit.File(t, "c.yaml", "retention: {trends: 1d}"))
	wantRun(t, 1, "the topic missing does not exist", "doctor", "--clickhouse", testkit.ClickHouse(t), "--kafka", testkit.FakeKafka(t, 1, "other")[0], "--topic", "missing")
	for _, args := range [][]string{{"frobnicate"}, {"serve", "--nope"}, {"serve", "--roles", "cook"}, {"lookup"}, {"erase"}, {"rebuild", "--from", "then"}} {
		wantRun(t, 2, "--help", args...)
	}
	t.Setenv("ERRLEDGER_ROLES", "cook")
	wantRun(t, 2, `--roles is "cook"`, "serve")
	wantRun(t, 0, "bash completion", "completion", "bash")
}

func TestErrledgerReportsOnItself(t *testing.T) {
	var mu sync.Mutex
	var spans []byte
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		defer mu.Unlock()
		spans = append(spans, body...)
	}))
	defer receiver.Close()
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", receiver.URL)
	a := serve(t, "--kafka", testkit.FakeKafka(t, 2, "api-events")[0])
	a.Post(`{"status":500}`, `{"status":`)
	a.Settle()
	_, metrics := a.Do("GET", "/metrics", "")
	for _, line := range []string{"errledger_events_stored_total 1", `errledger_records_rejected_total{reason="malformed"} 1`, "errledger_lag_records 0",
		"errledger_insert_duration_seconds_count", "errledger_query_duration_seconds_count", "errledger_derived_age_seconds 0"} {
		if !strings.Contains(string(metrics), "\n"+line) {
			t.Errorf("/metrics lacks %s", line)
		}
	}
	a.Stop()
	mu.Lock()
	defer mu.Unlock()
	for _, name := range []string{"POST /v1/events", "derive"} {
		if !strings.Contains(string(spans), name) {
			t.Errorf("no span is named %s", name)
		}
	}
}
