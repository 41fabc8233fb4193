package emit_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"
)

// collector stands in for errledger where a test needs the events as they were sent, or an answer of its choosing.
type collector struct {
	url string

	mu     sync.Mutex
	events []map[string]any
	// answer, where it is set and gives true, has answered a batch itself.
	answer func(w http.ResponseWriter, lines []string) bool
}

func newCollector(t *testing.T) *collector {
	c := &collector{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/v1/events" || r.Method != http.MethodPost || r.Header.Get("Authorization") != "Bearer ingest-token" {
			t.Errorf("got %s %s with Authorization %q", r.Method, r.URL, r.Header.Get("Authorization"))
		}
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		lines := strings.Split(strings.TrimSuffix(string(body), "\n"), "\n")
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.answer != nil && c.answer(w, lines) {
			return
		}
		for _, line := range lines {
			var event map[string]any
			if err := json.Unmarshal([]byte(line), &event); err != nil {
				t.Errorf("%v: %s", err, line)
			}
			c.events = append(c.events, event)
		}
		fmt.Fprintf(w, `{"accepted":%d,"rejected":[]}`, len(lines))
	}))
	t.Cleanup(server.Close)
	c.url = server.URL
	return c
}

func (c *collector) answerWith(answer func(w http.ResponseWriter, lines []string) bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answer = answer
}

// take waits for n events that match, and removes all that do.
func (c *collector) take(t *testing.T, n int, match func(map[string]any) bool) (taken []map[string]any) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); len(taken) < n; time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("got %d events, want %d: %v", len(taken), n, taken)
		}
		c.mu.Lock()
		var rest []map[string]any
		for _, event := range c.events {
			if match(event) {
				taken = append(taken, event)
			} else {
				rest = append(rest, event)
			}
		}
		c.events = rest
		c.mu.Unlock()
	}
	return taken
}

func anyEvent(map[string]any) bool { return true }

func withID(id string) func(map[string]any) bool {
	return func(event map[string]any) bool { return event["request_id"] == id }
}
