package emit_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"
)

func debit(credits float64, waitMS int) script {
	return script{Ledger: []entry{{Kind: "debit", Credits: credits, WaitMS: waitMS}}}
}

func refuseWith(status int, body string) func(http.ResponseWriter, []string) bool {
	return func(w http.ResponseWriter, _ []string) bool {
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
		return true
	}
}

func TestDelivery(t *testing.T) {
	t.Parallel()
	for name, start := range subjects() {
		if name == "gin" || name == "express" || name == "proxy" { // they share their senders with the rest
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCollector(t)
			s := start(t, c.url)
			for _, step := range []struct {
				name string
				run  func(*testing.T, subject, *collector)
			}{
				{"a resend is the same bytes, after Retry-After", resend},
				{"a fault in the set-up is named and loses nothing", misconfigured},
				{"a rejected event fails alone", rejection},
				{"a 413 halves the batch", tooLarge},
				{"a full queue drops requests and keeps debits", overflow},
				{"the last events go at exit", exit},
			} {
				t.Run(step.name, func(t *testing.T) {
					defer c.answerWith(nil)
					step.run(t, s, c)
				})
			}
		})
	}
}

func resend(t *testing.T, s subject, c *collector) {
	var sent []string
	var times []time.Time
	c.answerWith(func(w http.ResponseWriter, lines []string) bool {
		sent, times = append(sent, lines[0]), append(times, time.Now())
		switch len(sent) {
		case 1:
			conn, _, _ := http.NewResponseController(w).Hijack()
			conn.Close()
		case 2:
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		}
		return len(sent) <= 2
	})
	if fate := s.play(t, debit(3, 60_000)).Get("X-Fate"); fate != "durable" {
		t.Fatal(fate)
	}
	c.take(t, 2, anyEvent)
	if sent[0] != sent[1] || sent[0] != sent[2] || times[2].Sub(times[1]) < 990*time.Millisecond {
		t.Errorf("sent %q at %v", sent, times)
	}
}

func misconfigured(t *testing.T, s subject, c *collector) {
	for want, answer := range map[string]func(http.ResponseWriter, []string) bool{
		"HTTP 401 Unknown token.": refuseWith(http.StatusUnauthorized, `{"error":{"message":"Unknown token."}}`),
		"HTTP 302":                refuseWith(http.StatusFound, ""),
		"not errledger's":         refuseWith(http.StatusOK, "<html>"),
	} {
		c.answerWith(answer)
		calls := 0
		for fate := ""; !strings.Contains(fate, want); calls++ {
			if fate = s.play(t, debit(1, 50)).Get("X-Fate"); !strings.HasPrefix(fate, "pending") || calls == 500 {
				t.Fatalf("got %q, want it pending with %q", fate, want)
			}
		}
		c.answerWith(nil)
		c.take(t, 2*calls, anyEvent)
	}
}

func rejection(t *testing.T, s subject, c *collector) {
	c.answerWith(func(w http.ResponseWriter, lines []string) bool {
		for i, line := range lines {
			if strings.Contains(line, `"credits":"13"`) {
				fmt.Fprintf(w, `{"accepted":%d,"rejected":[{"line":%d,"reason":"too_old","message":"Expired."}]}`, len(lines)-1, i+1)
				return true
			}
		}
		return false
	})
	both := script{Ledger: append(debit(1, 0).Ledger, debit(13, 60_000).Ledger...)}
	header := s.play(t, both)
	if fate := header.Get("X-Fate"); fate != "failed: errledger: rejected: too_old: Expired." {
		t.Error(fate)
	}
	if stats := s.stats(t); stats.Rejected != 1 {
		t.Errorf("%+v", stats)
	}
	drained(t, s, c)
}

// drained waits for an empty queue, and forgets the events so far.
func drained(t *testing.T, s subject, c *collector) {
	s.play(t, script{Operation: "last"})
	c.take(t, 1, func(event map[string]any) bool { return event["operation_id"] == "last" })
	for s.stats(t).Queued > 0 {
		time.Sleep(5 * time.Millisecond)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.events = nil
}

func failure(size int) script {
	return script{Status: http.StatusInternalServerError, Chunks: text{{"x", size}}}
}

func tooLarge(t *testing.T, s subject, c *collector) {
	c.answerWith(refuseWith(http.StatusServiceUnavailable, ""))
	before := s.stats(t)
	for _, size := range []int{3000, 3000, 3000, 20_000, 3000, 3000} {
		s.play(t, failure(size))
	}
	c.answerWith(func(w http.ResponseWriter, lines []string) bool {
		return len(strings.Join(lines, "")) > 8000 && refuseWith(http.StatusRequestEntityTooLarge, "")(w, lines)
	})
	c.take(t, 5, anyEvent)
	drained(t, s, c)
	if stats := s.stats(t); stats.Rejected != before.Rejected+1 || stats.Dropped != 0 {
		t.Errorf("%+v, after %+v", stats, before)
	}
}

func overflow(t *testing.T, s subject, c *collector) {
	c.answerWith(refuseWith(http.StatusServiceUnavailable, ""))
	for range 6 { // three fit in three quarters of 512 KiB
		s.play(t, failure(130_000))
	}
	large := script{Ledger: make([]entry, 5)}
	for i := range large.Ledger {
		large.Ledger[i] = entry{Kind: "debit", Credits: 1, Reason: strings.Repeat("r", 1000)}
	}
	id := s.play(t, large).Get("X-Request-Id")
	c.answerWith(nil)
	c.take(t, 5, func(event map[string]any) bool { return event["request_id"] == id && event["kind"] == "debit" })
	c.take(t, 3, func(event map[string]any) bool { return event["status"] == 500.0 })
	if stats := s.stats(t); stats.Dropped != 4 { // three failures, and the request that made the debits
		t.Errorf("%+v", stats)
	}
}

func exit(t *testing.T, s subject, c *collector) {
	// An hour's Retry-After: only the last call at exit can deliver this.
	refused := make(chan struct{})
	c.answerWith(func(w http.ResponseWriter, _ []string) bool {
		w.Header().Set("Retry-After", "3600")
		w.WriteHeader(http.StatusServiceUnavailable)
		c.answer = nil
		close(refused)
		return true
	})
	id := s.play(t, script{}).Get("X-Request-Id")
	<-refused
	s.stop()
	if len(c.events) != 1 || c.events[0]["request_id"] != id {
		t.Errorf("got %v, want the event of %s", c.events, id)
	}
}
