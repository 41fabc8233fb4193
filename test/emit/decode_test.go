//go:build full

package emit_test

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

type verdict struct {
	Rejected, Code string
	Failed         bool
}

// decoded gives what errledger makes of events.
func decoded(t *testing.T, events []map[string]any) (verdicts []verdict) {
	var lines strings.Builder
	for _, event := range events {
		testkit.Check(t, json.NewEncoder(&lines).Encode(event))
	}
	output, problem, _ := testkit.Run(t, "decode", testkit.File(t, "events.jsonl", lines.String()))
	for line := range strings.Lines(output) {
		var v verdict
		testkit.Check(t, json.Unmarshal([]byte(line), &v))
		verdicts = append(verdicts, v)
	}
	if len(verdicts) != len(events) {
		t.Fatalf("%d verdicts on %d events: %s", len(verdicts), len(events), problem)
	}
	return verdicts
}

func TestErrledgerReadsTheVectorsAsMeant(t *testing.T) {
	t.Parallel()
	var events []map[string]any
	for _, v := range readVectors(t) {
		events = append(events, v.wanted(t, "go")[len(v.Want)-1])
	}
	for i, got := range decoded(t, events) {
		e := events[i]
		failed := e["status"].(float64) >= http.StatusBadRequest || e["body"] != nil || e["code"] != nil
		if got.Rejected != "" || got.Failed != failed || (e["code"] != nil && got.Code != e["code"]) {
			t.Errorf("%+v from %.300v", got, e)
		}
	}
}

// An emitter sends only part of a response. errledger must come to the same verdict on that part as on the whole.
func TestAnEmitterLosesNoVerdict(t *testing.T) {
	t.Parallel()
	c := newCollector(t)
	s := startGo(t, c.url)
	var whole []map[string]any
	for _, name := range []string{"core-envelopes.jsonl", "public-envelopes.jsonl"} {
		data, err := os.ReadFile(filepath.Join(testkit.Cases(t), name))
		testkit.Check(t, err)
		for line := range strings.Lines(string(data)) {
			var sample struct{ Record string }
			var response struct {
				Status  int
				Headers map[string]string
				Body    json.RawMessage
			}
			testkit.Check(t, json.Unmarshal([]byte(line), &sample))
			if json.Unmarshal([]byte(sample.Record), &response) != nil || response.Status == 0 || response.Body == nil {
				continue // not a response that a server could give
			}
			body := string(response.Body)
			_ = json.Unmarshal(response.Body, &body) // where it is a string
			if strings.Contains(body, "\ndata: ") {
				response.Headers = map[string]string{"Content-Type": "text/event-stream"}
			}
			s.play(t, script{Status: response.Status, Headers: response.Headers, Chunks: text{{body, 1}}})
			whole = append(whole, map[string]any{"status": response.Status, "headers": response.Headers, "body": body})
		}
	}
	want := decoded(t, whole)
	for i, got := range decoded(t, c.take(t, len(whole), anyEvent)) {
		if got != want[i] {
			t.Errorf("%+v, want %+v, from %v", got, want[i], whole[i])
		}
	}
	t.Log(len(whole), "responses")
}
