package ingest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/segmentio/kafka-go"
	"go.opentelemetry.io/otel/trace/noop"
	"go.uber.org/goleak"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/records"
	"github.com/errledger/errledger/internal/store"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a gateway whose Kafka is a list. The tests in test/ingest have the real back ends.
type rig struct {
	*Gateway
	mux      *http.ServeMux
	mu       sync.Mutex
	messages []kafka.Message
}

func newRig(t testing.TB, o Options) *rig {
	policies, err := policy.NewSet(policy.Config{})
	if err != nil {
		t.Fatal(err)
	}
	if o.Decoder, err = event.NewDecoder(event.Config{}, policies); err != nil {
		t.Fatal(err)
	}
	o.Producer = &broker.Producer{}
	r := &rig{mux: http.NewServeMux()}
	if r.Gateway, err = NewGateway(o); err != nil {
		t.Fatal(err)
	}
	r.sink = &kafkaSink{timeout: time.Minute, produce: func(_ context.Context, messages []kafka.Message) error {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.messages = append(r.messages, messages...)
		return nil
	}}
	for pattern, handler := range r.Routes() {
		r.mux.Handle(pattern, handler)
	}
	t.Cleanup(func() {
		if r.Close(); r.buffer.used.Load() != 0 {
			t.Errorf("%d bytes of the buffer were never released", r.buffer.used.Load())
		}
	})
	return r
}

func (r *rig) writeWith(write func(context.Context, *store.Batch) error) {
	r.sink = newStoreSink(write, 10*time.Second, noop.Tracer{})
}

func (r *rig) post(target, body string, header ...string) *httptest.ResponseRecorder {
	request, w := httptest.NewRequest(http.MethodPost, target, strings.NewReader(body)), httptest.NewRecorder()
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	r.mux.ServeHTTP(w, request)
	return w
}

// events decodes what was produced, as the collector would.
func (r *rig) events(t *testing.T) (events []event.Event) {
	for _, m := range r.messages {
		var e event.Event
		if len(m.Headers) > 0 {
			continue
		}
		if _, reject := r.o.Decoder.Decode(&event.Record{Value: m.Value, Time: m.Time, Arrived: time.Now(), AnyTime: true}, &e); reject != nil || e.RequestID != string(m.Key) {
			t.Fatalf("%s with key %q: %+v", m.Value, m.Key, reject)
		}
		events = append(events, e.Clone())
	}
	return events
}

func receiptOf(t *testing.T, w *httptest.ResponseRecorder) (receipt records.Receipt) {
	t.Helper()
	if err := json.Unmarshal(w.Body.Bytes(), &receipt); err != nil || w.Code != http.StatusOK {
		t.Fatalf("%d %.300s", w.Code, w.Body)
	}
	return receipt
}

func wantRefusal(t *testing.T, w *httptest.ResponseRecorder, status int, text string) {
	t.Helper()
	retry := status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable
	if w.Code != status || !strings.Contains(w.Body.String(), text) || (w.Header().Get("Retry-After") != "") != retry {
		t.Errorf("got %d %.300s with Retry-After %q, want %d with %q", w.Code, w.Body, w.Header().Get("Retry-After"), status, text)
	}
}

func TestEveryLayoutGivesTheSameEvents(t *testing.T) {
	const a, bad, b = `{"request_id":"a","status":200}`, `{"request_id":"x","status":70000}`, `{"request_id":"b","api":"own","status":503}`
	lines := a + "\n" + bad + "\n" + b
	for name, body := range map[string]string{"lines": lines, "array": "[" + a + "," + bad + "," + b + "]", "gzip": gzipped(lines, 1)} {
		r := newRig(t, Options{})
		receipt := receiptOf(t, r.post("/v1/events?api=shop", body, "Content-Type", "application/x-www-form-urlencoded"))
		var got []string
		for _, e := range r.events(t) {
			got = append(got, fmt.Sprint(e.API, " ", e.RequestID, " ", e.Status))
		}
		if !cmp.Equal(got, []string{"shop a 200", "own b 503"}) || len(r.messages) != 3 || receipt.Accepted != 2 ||
			len(receipt.Rejected) != 1 || receipt.Rejected[0].Line != 2 || receipt.Rejected[0].Reason != event.InvalidField {
			t.Errorf("%s: got %q, %+v", name, got, receipt)
		}
	}
}

func TestRequestsThatAreRefusedWhole(t *testing.T) {
	r := newRig(t, Options{})
	const one = `{"status":200}`
	wantRefusal(t, r.post("/v1/events?apii=x", one), 400, "apii")
	wantRefusal(t, r.post("/v1/events?api=x&api=y", one), 400, "2 times")
	wantRefusal(t, r.post("/v1/events?decimal=dot", one), 400, "point, comma")
	wantRefusal(t, r.post("/v1/events", "time,request_id,credits\n"), 400, "?kind=refund")
	wantRefusal(t, r.post("/v1/events", one, "Content-Encoding", "br"), 415, "gzip")
	wantRefusal(t, r.post("/v1/events", gzipped(one, 1)[:30]), 400, "cut short")
	wantRefusal(t, r.post("/v1/events", gzipped(gzipped(one, 1), 1)), 400, "packed twice")
	wantRefusal(t, r.post("/v1/events", `{"size":99}`+"\n{}\n", "Content-Type", records.FramesType), 400, "size")
	if len(r.messages) > 0 {
		t.Errorf("%d messages were produced", len(r.messages))
	}
}

func TestSecretsAreMaskedInWhatTheReaderRejects(t *testing.T) {
	r := newRig(t, Options{})
	receiptOf(t, r.post("/v1/events", `{"message":"Bearer made0up1token2value3for4a5test",,}`))
	if len(r.messages) != 1 || strings.Contains(string(r.messages[0].Value), "made0up1token") {
		t.Errorf("produced %+v", r.messages)
	}
}

func TestALimitedTokenWritesOnlyItsAPIs(t *testing.T) {
	r := newRig(t, Options{Allowed: func(_ *http.Request, api string) bool { return api == "shop" }})
	own := strings.Repeat(`{"api":"shop","status":200}`+"\n", 10_000) // more than is produced at once
	wantRefusal(t, r.post("/v1/events", own+`{"api":"bank","status":200}`), 403, `\"bank\" (line 10001)`)
	wantRefusal(t, r.post("/v1/events", `{"api":"bank","status":70000}`), 403, "bank")
	wantRefusal(t, r.post("/v1/events", `{"status":200}`), 403, "default")
	wantRefusal(t, r.post("/v1/traces", jsonSpans(`{"kind":2,"attributes":[`+attr("http.status_code", "200")+`]}`)), 403, "orders")
	if len(r.messages) > 0 {
		t.Fatalf("%d messages were produced", len(r.messages))
	}
	if receipt := receiptOf(t, r.post("/v1/events", "{broken\n"+own)); receipt.Accepted != 10_000 || len(receipt.Rejected) != 1 {
		t.Errorf("accepted %d, rejected %v", receipt.Accepted, receipt.Rejected)
	}
}

func TestConcurrentPostsShareInsertsAndWaitForThem(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, Options{})
		var inserts, durable, acknowledged, writing atomic.Int64
		r.writeWith(func(_ context.Context, b *store.Batch) error {
			if writing.Add(1) > 1 {
				t.Error("two inserts at once")
			}
			defer writing.Add(-1)
			time.Sleep(50 * time.Millisecond)
			inserts.Add(1)
			durable.Add(int64(b.Len()))
			return nil
		})
		var posts sync.WaitGroup
		for range 200 {
			posts.Go(func() {
				if w := r.post("/v1/events", `{"status":200}`); w.Code != 200 || acknowledged.Add(1) > durable.Load() {
					t.Errorf("%d with %d durable", w.Code, durable.Load())
				}
			})
		}
		if posts.Wait(); durable.Load() != 200 || inserts.Load() > 2 {
			t.Errorf("%d events in %d inserts", durable.Load(), inserts.Load())
		}
	})
}

func TestOneFailedInsertFailsTheWholeRequest(t *testing.T) {
	r := newRig(t, Options{})
	inserts := 0
	r.writeWith(func(context.Context, *store.Batch) error {
		if inserts++; inserts == 1 {
			return errors.New("user secret at db.internal")
		}
		return nil
	})
	w := r.post("/v1/events", strings.Repeat(`{"request_id":"a","status":200}`, maxGroupRows+1))
	r.Close()
	if wantRefusal(t, w, 503, "ClickHouse"); strings.Contains(w.Body.String(), "db.internal") || inserts < 2 {
		t.Errorf("%d inserts; %s", inserts, w.Body)
	}
}

func TestAnOutageIsRefusedPromptlyAndEnds(t *testing.T) {
	for _, backEnd := range []string{"ClickHouse", "Kafka"} {
		synctest.Test(t, func(t *testing.T) {
			r, mended := newRig(t, Options{}), make(chan struct{})
			hang := func(ctx context.Context) error {
				select {
				case <-mended:
				case <-ctx.Done():
				}
				return ctx.Err()
			}
			r.sink = &kafkaSink{timeout: 10 * time.Second, produce: func(ctx context.Context, _ []kafka.Message) error { return hang(ctx) }}
			if backEnd == "ClickHouse" {
				r.writeWith(func(ctx context.Context, _ *store.Batch) error { return hang(ctx) })
			}
			refusedAfter := func(want time.Duration) {
				began := time.Now()
				if wantRefusal(t, r.post("/v1/events", `{"status":200}`), 503, backEnd); time.Since(began) != want {
					t.Errorf("%s: refused after %v, want %v", backEnd, time.Since(began), want)
				}
			}
			refusedAfter(10 * time.Second)
			var probe sync.WaitGroup
			probe.Go(func() { receiptOf(t, r.post("/v1/events", `{"status":200}`)) })
			synctest.Wait()
			refusedAfter(0)
			close(mended)
			probe.Wait()
			if r.outage.cause != nil {
				t.Errorf("%s: the outage did not end", backEnd)
			}
		})
	}
}

func TestAClosedGatewayAcknowledgesNothing(t *testing.T) {
	r := newRig(t, Options{})
	r.writeWith(func(context.Context, *store.Batch) error { return nil })
	r.Close()
	wantRefusal(t, r.post("/v1/events", `{"status":200}`), 503, "stopping")
}

// FuzzGateway checks that any body is refused as the sender's fault, or has each record produced.
func FuzzGateway(f *testing.F) {
	f.Add(`{"status":200}`+"\n{", uint8(0))
	f.Add(`{"size":2,"line":1,"replay":{"topic":"t"}}`+"\n{}\n", uint8(1))
	f.Add(jsonSpans(`{"kind":2,"attributes":[`+attr("http.method", "GET")+`]}`), uint8(2))
	f.Add("\n\x06\x12\x04\x12\x020\x02", uint8(3))
	f.Add(`{"resourceLogs":[{"scopeLogs":[{"logRecords":[{"body":{"stringValue":"{}"}}]}]}]}`, uint8(4))
	f.Add("\n\x06\x12\x04\x12\x02*\x00", uint8(5))
	r := newRig(f, Options{})
	f.Fuzz(func(t *testing.T, body string, way uint8) {
		r.messages, way = nil, way%6
		mediaType := []string{"", records.FramesType, "", "application/x-protobuf", "", "application/x-protobuf"}[way]
		w := r.post([]string{"/v1/events", "/v1/traces", "/v1/logs"}[way/2], body, "Content-Type", mediaType)
		if w.Code != 200 && w.Code != 400 && w.Code != 413 {
			t.Fatalf("%d %s", w.Code, w.Body)
		}
		if way == 0 && w.Code == 200 {
			if receipt := receiptOf(t, w); receipt.Accepted+len(receipt.Rejected)+receipt.Unlisted != len(r.messages) {
				t.Errorf("%+v, but %d messages", receipt, len(r.messages))
			}
		}
	})
}
