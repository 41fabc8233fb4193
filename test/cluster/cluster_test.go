//go:build full

// Package cluster_test runs errledger on two real shards.
package cluster_test

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

const password = "shared-by-the-shards"

func startShards(t *testing.T) (shards []*engine.Server, dsns []string) {
	ports := []int{testkit.FreePort(t), testkit.FreePort(t)}
	remotes := "<remote_servers><two>"
	for _, port := range ports {
		remotes += fmt.Sprintf("<shard><replica><host>127.0.0.1</host><port>%d</port><user>app</user><password>%s</password></replica></shard>", port, password)
	}
	for _, port := range ports {
		shard, err := engine.Start(t.Context(), engine.Options{
			Dir: testkit.Folder(t), Config: engine.Config{Port: port}, ExtraConfig: remotes + "</two></remote_servers>",
			ExtraUsers: "<app><password>" + password + "</password><networks><ip>127.0.0.1</ip></networks></app>",
		})
		testkit.Check(t, err)
		t.Cleanup(func() { shard.Close() })
		shards, dsns = append(shards, shard), append(dsns, fmt.Sprintf("clickhouse://app:%s@%s/errledger", password, net.JoinHostPort("127.0.0.1", fmt.Sprint(port))))
	}
	return shards, dsns
}

func TestTwoShardsAnswerAsOneMachine(t *testing.T) {
	history := model.Generate(7, 600)
	if cases := os.Getenv("ERRLEDGER_CASES"); cases != "" {
		var err error
		history, err = model.ReadHistory(filepath.Join(cases, "scenario"))
		testkit.Check(t, err)
	}
	want, err := history.Model()
	testkit.Check(t, err)
	shards, dsns := startShards(t)
	kafka := testkit.FakeKafka(t, 4, "api-events")[0]
	config := testkit.File(t, "errledger.yaml", history.Settings+"\ncluster: {name: two}\n")
	var apis []*testkit.Server
	for _, dsn := range dsns {
		testkit.Serve(t, "--config", config, "--clickhouse", dsn, "--kafka", kafka, "--roles", "collector")
		apis = append(apis, testkit.Serve(t, "--config", config, "--clickhouse", dsn, "--kafka", kafka, "--roles", "ingest,query,alerts"))
	}
	for _, api := range apis {
		api.Post(string(bytes.Join(history.Records, []byte("\n"))))
	}
	for _, api := range apis {
		api.Settle()
		testkit.Check(t, want.Compare(t.Context(), model.Server{URL: api.URL, Lookups: 10}))
	}

	backup, single := filepath.Join(t.TempDir(), "backup"), testkit.ClickHouse(t)
	for _, args := range [][]string{
		{"backup", "--config", config, "--clickhouse", dsns[0], backup},
		{"restore", "--clickhouse", single, backup},
		{"doctor", "--config", config, "--clickhouse", dsns[1]},
		{"erase", "--config", config, "--clickhouse", dsns[1], "--customer", "cus_1"},
	} {
		if stdout, stderr, status := testkit.Run(t, args...); status != 0 {
			t.Fatalf("%s exited with %d: %s%s", args[0], status, stdout, stderr)
		}
	}
	var left struct{ Items []any }
	if apis[0].Get("/v1/requests?customer=cus_1", &left); len(left.Items) > 0 {
		t.Errorf("%d requests of an erased customer are left", len(left.Items))
	}
	one := testkit.Serve(t, "--config", testkit.File(t, "one.yaml", history.Settings), "--clickhouse", single)
	one.Settle()
	testkit.Check(t, want.Compare(t.Context(), model.Server{URL: one.URL, Lookups: 10}))
	if _, stderr, _ := testkit.Run(t, "serve", "--clickhouse", dsns[0], "--listen", "127.0.0.1:0"); !strings.Contains(stderr, "laid out for cluster two") {
		t.Errorf("a server with no cluster settings said: %s", stderr)
	}

	testkit.Check(t, shards[1].Close())
	for _, path := range []string{"/v1/trends/errors?from=2026-01-01", "/v1/trends/credits?from=2026-01-01", "/v1/findings", "/v1/findings?format=csv", "/v1/requests", "/v1/requests/x", "/v1/codes"} {
		if status, body := apis[0].Do(http.MethodGet, path, ""); status != http.StatusServiceUnavailable {
			t.Errorf("with a dead shard, %s gave %d %.200s", path, status, body)
		}
	}
	var status struct{ Settled bool }
	if apis[0].Get("/v1/status", &status); status.Settled {
		t.Error("settled with a dead shard")
	}
}
