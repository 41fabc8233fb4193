package ingest_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/errledger/errledger/internal/testkit"
)

func logLine(at time.Time, status int) string {
	return fmt.Sprintf(`127.0.0.1 - - [%s] "GET /a HTTP/1.1" %d 1 "-" "-"`+"\n", at.Format("02/Jan/2006:15:04:05 -0700"), status)
}

func TestIdenticalLinesStayApartAcrossPartsAndImports(t *testing.T) {
	server, at := testkit.Serve(t), time.Now().Add(-time.Hour)
	text := logLine(at, 502) + strings.Repeat(logLine(at, 200), 21_000) + "{broken\n" + logLine(at, 502)
	file := testkit.File(t, "access.log", text)
	for range 2 {
		wantRun(t, 1, "access.log line 21002: malformed", "import", "--server", server.URL, "--api", "shop", file)
	}
	if status, answer := server.Do("POST", "/v1/events?api=shop&source=access.log", text); status != 200 {
		t.Fatalf("%d %s", status, answer)
	}
	wantCounts(t, server, "shop", map[string]int{"requests": 21_002, "http_502": 2})
	wantRejects(t, server, "access.log line 21002 malformed")

	wantRun(t, 1, "nothing was imported", "import", "--server", server.URL, file, file+".missing")
	wantRun(t, 2, "point, comma", "import", "--decimal", "dot", file)
}

func TestReplayAfterAFieldIsMapped(t *testing.T) {
	const unread = `"body":{"verdict":"bad","why":{"nr":"E42"}}}` + "\n"
	dsn, topic := testkit.ClickHouse(t), testkit.NewTopic(t, testkit.FakeKafka(t, 1)).Create(1)
	args := []string{"--clickhouse", dsn, "--kafka", topic.Addrs[0], "--topic", topic.Name}
	server := testkit.Serve(t, args...)
	produced := time.Now().Add(-time.Hour).Truncate(time.Second)
	topic.Produce([]*kgo.Record{{Key: []byte("keyed"), Value: []byte(`{"api":"shop",` + unread), Timestamp: produced}})
	// This is more than one page of rejects, with no ids, and a refund with no time.
	file := testkit.File(t, "old.log", strings.Repeat(fmt.Sprintf(`{"time":%d,`, produced.Unix())+unread, 260)+
		`{"request_id":"untimed",`+unread+`{"kind":"refund","request_id":"r1","credits":1}`)
	wantRun(t, 1, "0 accepted, 262 rejected", "import", "--server", server.URL, "--api", "shop", file)
	server.Settle()
	server.Stop()
	stopped := time.Now()

	settings := "apis: {shop: {fields: {outcome: verdict, success: [good], code: why.nr}}}"
	server = testkit.Serve(t, append(args, "--config", testkit.File(t, "errledger.yaml", settings))...)
	want := map[string]int{"requests": 262, "E42": 262}
	wantRun(t, 0, "262 accepted, 0 rejected", "rejects", "replay", "--server", server.URL, "--reason", "no_outcome")
	wantCounts(t, server, "shop", want)
	if keyed, untimed := lookUp(t, server, "keyed"), lookUp(t, server, "untimed"); !keyed.Time.Equal(produced) || untimed.Time.After(stopped) {
		t.Errorf("the times are %v and %v, not those of the rejects", keyed.Time, untimed.Time)
	}
	// The refund stays rejected: with its reject's time, each resend would become another refund.
	wantRun(t, 1, "old.log line 262: invalid_field", "rejects", "replay", "--server", server.URL)
	wantRun(t, 1, "261 accepted", "import", "--server", server.URL, "--api", "shop", file)
	wantCounts(t, server, "shop", want)
	var rejects struct{ Items []struct{} }
	if server.Get("/v1/rejects?limit=1000", &rejects); len(rejects.Items) != 263 {
		t.Errorf("%d rejects, want the first 263", len(rejects.Items))
	}
}
