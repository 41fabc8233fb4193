//go:build full

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"testing"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// Values that break each of Grafana's own ways of quoting, or look like macros.
const (
	awkward   = `it's "a,b" (50%) + $__fromTime & 日本 C:\new\`
	awkwardID = `req'"\n%41\`
)

// The decoder allows no such text in a code.
const awkwardCode = "odd.code"

// stack is the real binary with its embedded ClickHouse, set up for Grafana as the docs say, and holding a history.
type stack struct {
	server *testkit.Server
	viewer viewer
}

func startStack(t *testing.T) *stack {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	port := listener.Addr().(*net.TCPAddr).Port
	testkit.Check(t, listener.Close())

	h := model.Generate(1, 2500)
	m, err := h.Model()
	testkit.Check(t, err)
	first, last := m.Span()
	from, to := time.UnixMilli(first).UTC().Truncate(time.Hour), time.UnixMilli(last).UTC().Truncate(time.Hour).Add(time.Hour)
	records := append(awkwardRecords(t, from), "{not json")
	for _, record := range h.Records {
		records = append(records, string(record))
	}
	settings := h.Settings + fmt.Sprintf("embedded: {port: %d, grafana_password: for-the-test}\n", port)
	server := testkit.Serve(t, "--data", t.TempDir(), "--config", testkit.File(t, "errledger.yaml", settings))
	t.Cleanup(server.Stop)
	if accepted := server.Post(records...); accepted != len(records)-1 {
		t.Fatalf("%d of %d records were accepted", accepted, len(records))
	}
	server.Settle()

	source := readProvisioning(t, map[string]string{
		"ERRLEDGER_CLICKHOUSE_HOST": "127.0.0.1", "ERRLEDGER_CLICKHOUSE_PORT": fmt.Sprint(port), "ERRLEDGER_CLICKHOUSE_DATABASE": "errledger",
		"ERRLEDGER_CLICKHOUSE_USER": "grafana", "ERRLEDGER_CLICKHOUSE_PASSWORD": "for-the-test",
	}).Datasources[0]
	db := clickhouse.OpenDB(&clickhouse.Options{
		Addr: []string{net.JoinHostPort(source.JSONData["host"], source.JSONData["port"])},
		Auth: clickhouse.Auth{Database: source.JSONData["defaultDatabase"], Username: source.JSONData["username"], Password: source.SecureJSONData["password"]},
	})
	t.Cleanup(func() { db.Close() })
	return &stack{server, viewer{db: db, from: from, to: to, interval: time.Hour}}
}

// awkwardRecords are a charged failure, its retry, a stranger with the same key, and a part refund.
func awkwardRecords(t *testing.T, at time.Time) (records []string) {
	for i, fields := range []map[string]any{
		{"request_id": awkwardID, "status": 503, "code": awkwardCode, "message": "Try later.", "credits": 2.5},
		{"request_id": "second-attempt", "status": 200},
		{"request_id": "stranger", "status": 200, "customer": "someone else"},
		{"request_id": awkwardID, "kind": "refund", "credits": 1},
	} {
		record := map[string]any{"time": at.Add(time.Duration(i) * time.Second), "api": awkward, "route": awkward, "customer": awkward, "idempotency_key": "k"}
		maps.Copy(record, fields)
		text, err := json.Marshal(record)
		testkit.Check(t, err)
		records = append(records, string(text))
	}
	return records
}

// open runs every panel of a committed dashboard, and gives the results by title.
func (s *stack) open(t *testing.T, v viewer, title string) map[string]*data.Frame {
	t.Helper()
	frames := map[string]*data.Frame{}
	for _, b := range readShipped(t) {
		for _, p := range b.Panels {
			if b.Title == title {
				frames[p.Title] = v.show(t, p)
			}
		}
	}
	if len(frames) == 0 {
		t.Fatalf("there is no dashboard %q", title)
	}
	return frames
}
