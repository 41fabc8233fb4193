// Package ingest_test sends events to the real binary in each way that it takes them.
package ingest_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// wantCounts compares an API's requests, and its errors by code, over the last days.
func wantCounts(t *testing.T, server *testkit.Server, api string, want map[string]int) {
	t.Helper()
	type total struct{ Requests, Errors int }
	var trend struct {
		Total  total
		Series []struct {
			Key   string
			Total total
		}
	}
	server.Settle()
	server.Get("/v1/trends/errors?from=now-7d&api="+api, &trend)
	got := map[string]int{"requests": trend.Total.Requests}
	for _, series := range trend.Series {
		got[series.Key] = series.Total.Errors
	}
	if !cmp.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", api, got, want)
	}
}

func wantRejects(t *testing.T, server *testkit.Server, want ...string) {
	t.Helper()
	var rejects struct {
		Items []struct{ Source, Reason string }
	}
	server.Settle()
	server.Get("/v1/rejects", &rejects)
	got, wanted := map[string]int{}, map[string]int{}
	for _, item := range rejects.Items {
		got[item.Source+" "+item.Reason]++
	}
	for _, text := range want {
		wanted[text]++
	}
	if !cmp.Equal(got, wanted) {
		t.Errorf("rejects: got %v, want %v", got, wanted)
	}
}

type match struct {
	Time     time.Time
	Customer string
	TraceID  string `json:"trace_id"`
	Ledger   struct{ Debited, Refunded float64 }
}

func lookUp(t *testing.T, server *testkit.Server, id string) match {
	t.Helper()
	var answer struct{ Matches []match }
	if server.Get("/v1/requests/"+id, &answer); len(answer.Matches) != 1 {
		t.Fatalf("%s has %d matches", id, len(answer.Matches))
	}
	return answer.Matches[0]
}

func wantRun(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	if stdout, stderr, got := testkit.Run(t, args...); got != status || !strings.Contains(stdout+stderr, text) {
		t.Fatalf("%v gave status %d, want %d and %q:\n%.1000s%s", args, got, status, text, stdout, stderr)
	}
}

func TestPostsAreCountedOnce(t *testing.T) {
	for name, args := range map[string][]string{"ClickHouse": nil, "Kafka": {"--kafka", testkit.FakeKafka(t, 3, "api-events")[0]}} {
		t.Run(name, func(t *testing.T) {
			server := testkit.Serve(t, args...)
			for range 2 {
				var posts sync.WaitGroup
				for i := range 40 {
					posts.Go(func() {
						status, answer := server.Do("POST", "/v1/events?api=shop", fmt.Sprintf(`{"request_id":"r%d","status":%d}`, i, 200+i%2*300))
						if status != 200 {
							t.Errorf("%d %s", status, answer)
						}
					})
				}
				posts.Wait()
				server.Post(`{"api":"shop","status":404}`, "{", `{"api":"shop","status":404}`)
			}
			wantCounts(t, server, "shop", map[string]int{"requests": 42, "http_500": 20, "http_404": 2})
			wantRejects(t, server, "http line 2 malformed")
		})
	}
}

func TestAMissingTopicIsNamedAsTheCause(t *testing.T) {
	server := testkit.Serve(t, "--roles", "ingest", "--kafka", testkit.FakeKafka(t, 1)[0])
	if status, answer := server.Do("POST", "/v1/events", `{"status":200}`); status != 503 || !strings.Contains(string(answer), "topic does not exist") {
		t.Errorf("%d %s", status, answer)
	}
}

func TestALimitedToken(t *testing.T) {
	const token = "0123456789abcdef0123456789abcdef"
	server := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", "auth: {tokens: [{name: shop, role: ingest, apis: [shop], token: "+token+"}]}"))
	file := testkit.File(t, "events.jsonl", `{"status":200}`)
	wantRun(t, 1, "--token", "import", "--server", server.URL, file)
	wantRun(t, 1, `may not write the API "bank"`, "import", "--server", server.URL, "--token", token, "--api", "bank", file)
	wantRun(t, 0, "1 accepted", "import", "--server", server.URL, "--token", token, "--api", "shop", file)
}
