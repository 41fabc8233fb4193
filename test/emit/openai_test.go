//go:build full

package emit_test

import (
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/openai/openai-go/v3"
	"github.com/openai/openai-go/v3/option"

	"github.com/errledger/errledger/internal/testkit"
)

type match struct {
	API, Customer, Route, Code string
	Attempts                   []struct {
		RequestID string `json:"request_id"`
		Status    int
		Code      string
		WaitMS    *int64 `json:"wait_ms"`
		Violation string
	}
	Ledger struct{ Debited, Owed float64 }
}

func lookUp(t *testing.T, server *testkit.Server, id string) match {
	t.Helper()
	var found struct{ Matches []match }
	if server.Get("/v1/requests/"+id, &found); len(found.Matches) != 1 {
		t.Fatalf("%s: %+v", id, found)
	}
	return found.Matches[0]
}

func startProxyCommand(t *testing.T, server string) subject {
	upstream := httptest.NewServer(player{})
	t.Cleanup(upstream.Close)
	return startProcess(t, server, exec.Command(testkit.Binary(t), "proxy", "--upstream", upstream.URL, "--listen", "127.0.0.1:0",
		"--customer-header", "X-Customer", "--credits-header", "X-Credits"))
}

// attempt is one request as the client saw it.
type attempt struct {
	id             string
	sent, answered time.Time
}

func TestOpenAIRetries(t *testing.T) {
	t.Parallel()
	server := testkit.Serve(t)
	calls := map[string][]attempt{}
	all := subjects()
	all["proxy"] = startProxyCommand
	for name, start := range all {
		t.Run(name, func(t *testing.T) {
			s := start(t, server.URL)
			var seen []attempt
			client := openai.NewClient(
				option.WithBaseURL(s.url+"/v1/"), option.WithAPIKey("sk-test"), option.WithHeader("X-Customer", name),
				option.WithMiddleware(func(r *http.Request, next option.MiddlewareNext) (*http.Response, error) {
					sent := time.Now()
					response, err := next(r)
					if err == nil {
						seen = append(seen, attempt{response.Header.Get("X-Request-Id"), sent, time.Now()})
					}
					return response, err
				}))
			ask := openai.ChatCompletionNewParams{Model: "m", Messages: []openai.ChatCompletionMessageParamUnion{openai.UserMessage("Hello")}}

			completion, err := client.Chat.Completions.New(t.Context(), ask, option.WithHeader("X-Script", flaky()))
			if testkit.Check(t, err); completion.ID != "done" || len(seen) != 3 {
				t.Fatalf("%+v after %d attempts", completion, len(seen))
			}
			stream := client.Chat.Completions.NewStreaming(t.Context(), ask, option.WithHeader("X-Script", brokenStream()))
			for stream.Next() {
			}
			if err := stream.Err(); err == nil || !strings.Contains(err.Error(), "model_overloaded") {
				t.Error("the stream ended with", err)
			}
			testkit.Check(t, stream.Close())
			s.stop()
			calls[name] = seen
		})
	}
	server.Settle()
	for name, seen := range calls {
		chain, broken := lookUp(t, server, seen[0].id), lookUp(t, server, seen[3].id)
		t.Run(name+" in errledger", func(t *testing.T) {
			checkChain(t, chain, seen[:3])
			if broken.Code != "model_overloaded" || broken.Customer != name || broken.Ledger.Owed != 6 {
				t.Errorf("the broken stream: %+v", broken)
			}
		})
	}
}

// flaky refuses without reading the request, fails with no stated delay, then succeeds.
func flaky() string {
	reply := func(status int, body string) script {
		return script{Status: status, Headers: map[string]string{"Content-Type": "application/json"}, Chunks: text{{body, 1}}, Read: status != 429}
	}
	limited := reply(429, `{"error":{"message":"Slow down.","type":"requests","code":"rate_limit_exceeded"}}`)
	limited.Headers["Retry-After-Ms"] = "400"
	return encode(limited, reply(503, `{"error":{"message":"Busy.","type":"server_error","code":null}}`), reply(200, `{"id":"done"}`))
}

func brokenStream() string {
	return encode(script{
		Read: true, Flush: true, Ledger: []entry{{Kind: "debit", Credits: 3}, {Kind: "debit", Credits: 3}},
		Headers: map[string]string{"Content-Type": "text/event-stream", "X-Credits": "6"},
		Chunks: text{
			{`data: {"choices":[{"delta":{"content":"word "}}]}` + "\n\n", 4000},
			{`data: {"error":{"message":"Overloaded.","code":"model_overloaded"}}` + "\n\n", 1},
		},
	})
}

func checkChain(t *testing.T, m match, seen []attempt) {
	if len(m.Attempts) != 3 {
		t.Fatalf("the chain: %+v", m.Attempts)
	}
	// The client waits the stated 400 ms, then its own back-off of 750 to 1000 ms.
	for i, want := range []struct {
		status int
		code   string
		least  int64
	}{{429, "rate_limit_exceeded", 0}, {503, "server_error", 400}, {200, "", 750}} {
		got := m.Attempts[i]
		if got.RequestID != seen[i].id || got.Status != want.status || got.Code != want.code || got.Violation != "" || (got.WaitMS != nil) != (i > 0) {
			t.Fatalf("attempt %d: %+v", i+1, got)
		}
		if i == 0 {
			continue
		}
		// The server's view of a wait lies within the two requests as the client timed them. It can begin after the
		// client's does, by as long as the server takes to notice that its response has gone.
		most := seen[i].answered.Sub(seen[i-1].sent).Milliseconds() + 2
		t.Logf("wait %d: errledger %d ms, client %d ms", i, *got.WaitMS, seen[i].sent.Sub(seen[i-1].answered).Milliseconds())
		if *got.WaitMS < want.least-100 || *got.WaitMS > most {
			t.Errorf("attempt %d waited %d ms, want %d to %d", i+1, *got.WaitMS, want.least, most)
		}
	}
}
