package emit_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/errledger/errledger/internal/testkit"
)

// vector is one request, how its handler answers, and the events that every emitter must make of it. The events leave
// out what differs by run, which checkVarying covers.
type vector struct {
	Name    string
	Except  []string
	Request struct {
		Method, Target string
		Headers        map[string]text
		Body           text
		Chunked        bool
	}
	Script script
	Want   []map[string]json.RawMessage
}

func readVectors(t *testing.T) (vectors []vector) {
	data, err := os.ReadFile("../../ingest/emit/testdata/vectors.json")
	testkit.Check(t, err)
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	testkit.Check(t, decoder.Decode(&vectors))
	return vectors
}

func TestVectors(t *testing.T) {
	t.Parallel()
	vectors := readVectors(t)
	for name, start := range subjects() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCollector(t)
			s := start(t, c.url)
			// Several at once, since each waits for its batch. Large events go alone, to fit the queue, and so do unread
			// bodies, for which a busy server would not wait.
			var running sync.WaitGroup
			var turn sync.RWMutex
			for i, v := range vectors {
				if slices.Contains(v.Except, name) {
					continue
				}
				running.Go(func() {
					lock := turn.RLocker()
					if v.Script.Status >= http.StatusInternalServerError || (v.Request.Body != nil && !v.Script.Read) {
						lock = &turn
					}
					lock.Lock()
					defer lock.Unlock()
					t.Run(v.Name, func(t *testing.T) { v.run(t, s, c, name, "vector/"+strconv.Itoa(i)) })
				})
			}
			running.Wait()
			if s.stop(); len(c.events) > 0 {
				t.Errorf("events that no vector wants: %v", c.events)
			}
		})
	}
}

func (v vector) run(t *testing.T, s subject, c *collector, name, client string) {
	began := time.Now()
	seenID := v.call(t, s, client)
	got := c.take(t, 1, func(event map[string]any) bool { return event["client"] == client })
	id, _ := got[0]["request_id"].(string)
	got = append(c.take(t, len(v.Want)-1, withID(id)), got...)
	if seenID != "" && seenID != id {
		t.Errorf("the client saw the id %q, the event has %q", seenID, id)
	}
	checkVarying(t, got, began)
	if diff := gocmp.Diff(v.wanted(t, name), got); diff != "" {
		t.Errorf("events (-want +got):\n%.3000s", diff)
	}
}

func (v vector) wanted(t *testing.T, name string) (want []map[string]any) {
	for _, fields := range v.Want {
		event := map[string]any{"api": "vectors"}
		for field, raw := range fields {
			var value any
			var long text
			if testkit.Check(t, json.Unmarshal(raw, &value)); raw[0] == '[' {
				testkit.Check(t, json.Unmarshal(raw, &long))
				value = long.String()
			}
			event[field] = value
		}
		if name == "proxy" && event["route"] != nil { // it knows no templates
			event["path"] = "/v1/things/42"
			delete(event, "route")
		}
		want = append(want, event)
	}
	return want
}

var generatedID = regexp.MustCompile(`^req_[0-9a-f]{24}$`)

// checkVarying checks the fields that differ from run to run, and removes them.
func checkVarying(t *testing.T, events []map[string]any, began time.Time) {
	eventIDs := map[any]bool{nil: true}
	for _, event := range events {
		at, err := time.Parse("2006-01-02T15:04:05.000Z", event["time"].(string))
		testkit.Check(t, err)
		duration, timed := event["duration_ms"].(float64)
		if end := at.Add(time.Duration(duration) * time.Millisecond); at.Before(began.Truncate(time.Millisecond)) ||
			end.After(time.Now()) || timed != (event["kind"] == nil) {
			t.Errorf("time %v and duration %v do not fit a request made at %v", at, event["duration_ms"], began)
		}
		if eventIDs[event["event_id"]] {
			t.Errorf("the event id %v is absent or repeated", event["event_id"])
		}
		eventIDs[event["event_id"]] = true
		if generatedID.MatchString(event["request_id"].(string)) {
			delete(event, "request_id")
		}
		if headers, ok := event["headers"].(map[string]any); ok {
			delete(headers, "date")
		}
		for _, field := range []string{"time", "duration_ms", "event_id", "client"} {
			delete(event, field)
		}
	}
}

// call makes the request, checks that the response is as scripted, and gives the request id that came with it.
func (v vector) call(t *testing.T, s subject, client string) string {
	ctx, leave := context.WithCancel(t.Context())
	defer leave()
	sent := v.Request.Body.String()
	request, err := http.NewRequestWithContext(ctx, v.Request.Method, s.url+cmp.Or(v.Request.Target, "/v1/things/42"), strings.NewReader(sent))
	testkit.Check(t, err)
	if v.Request.Chunked {
		request.ContentLength = -1
	}
	request.Header = http.Header{"User-Agent": {client}, "X-Script": {encode(v.Script)}, "Accept-Encoding": {"gzip, deflate"}}
	for name, value := range v.Request.Headers {
		request.Header.Set(name, value.String())
	}
	if v.Script.Hang == "before" {
		go func() {
			for ctx.Err() == nil && !s.hanging() {
				time.Sleep(5 * time.Millisecond)
			}
			leave()
		}()
	}
	// Its own, since Go repeats a GET that fails on a used connection. The buffer sends a body along with its header.
	transport := &http.Transport{WriteBufferSize: 1 << 17}
	defer transport.CloseIdleConnections()
	response, err := transport.RoundTrip(request)
	if err != nil && (v.Script.Hang == "before" || v.Script.Crash == "before") {
		return ""
	}
	testkit.Check(t, err)
	defer response.Body.Close()
	if v.Script.Crash == "before" {
		return ""
	}
	var plain io.Reader = response.Body
	switch want := v.Script.Chunks.String(); {
	case v.Script.Hang != "": // these bytes can only have come by a flush
		plain = io.LimitReader(plain, int64(len(want)))
	case v.Script.Encoding == "gzip":
		plain, err = gzip.NewReader(plain)
	case v.Script.Encoding == "deflate":
		plain, err = zlib.NewReader(plain)
	}
	testkit.Check(t, err)
	body, err := io.ReadAll(plain)
	if string(body) != v.Script.Chunks.String() || (err != nil) != (v.Script.Crash != "") ||
		response.StatusCode != cmp.Or(v.Script.Status, http.StatusOK) {
		t.Errorf("the response changed: %s, %d bytes, %v", response.Status, len(body), err)
	}
	if read := response.Header.Get("X-Read"); v.Script.Read && read != strconv.Itoa(len(sent)) {
		t.Errorf("the handler read %s bytes of %d", read, len(sent))
	}
	ids := response.Header["X-Request-Id"]
	if len(ids) != 1 {
		t.Fatalf("request ids in the response: %q", ids)
	}
	return ids[0]
}
