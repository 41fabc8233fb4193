package ingest

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

// gzipped gives a stream that unpacks to text, so many times over.
func gzipped(text string, times int) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	w.Close()
	return strings.Repeat(packed.String(), times)
}

// capped fails a step that allocates over so many MiB in all, or takes longer than any machine should.
func capped(t *testing.T, mib uint64, step func()) {
	t.Helper()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began := time.Now()
	step()
	runtime.ReadMemStats(&after)
	if used := (after.TotalAlloc - before.TotalAlloc) >> 20; used > mib || time.Since(began) > time.Minute {
		t.Errorf("took %d MiB and %v, want at most %d MiB and a minute", used, time.Since(began), mib)
	}
}

func TestBodiesPastTheLimit(t *testing.T) {
	r := newRig(t, Options{})
	mib := `{"status":200}` + strings.Repeat(" ", 1<<20-14)
	packer, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	for _, bomb := range []string{gzipped(mib, 4096), strings.Repeat(string(packer.EncodeAll([]byte(mib), nil)), 4096), gzipped(mib, 32) + gzipped(" ", 1)} {
		capped(t, 64, func() { wantRefusal(t, r.post("/v1/events", bomb), 413, "32 MiB") })
	}
	plain := strings.Repeat(mib, 33)
	capped(t, 1, func() { wantRefusal(t, r.post("/v1/events", plain), 413, "errledger import") })
	capped(t, 1, func() { wantRefusal(t, r.post("/v1/traces", plain), 413, "32 MiB") })
	// This frame asks for a window of 1 GiB.
	capped(t, 20, func() { wantRefusal(t, r.post("/v1/events", "\x28\xb5\x2f\xfd\x00\xa0\x09\x00\x00x"), 400, "window") })
	if len(r.messages) > 0 {
		t.Errorf("%d messages were produced", len(r.messages))
	}
	if receipt := receiptOf(t, r.post("/v1/events", gzipped(mib, 32))); receipt.Accepted != 32 {
		t.Errorf("of exactly 32 MiB: %+v", receipt)
	}
}

func TestRecordsPastTheLimit(t *testing.T) {
	r := newRig(t, Options{})
	for _, record := range []string{
		`{"status":500,"body":"` + strings.Repeat("x", 4<<20) + `"}`,
		`{"status":500,"body":` + strings.Repeat("[", 65) + strings.Repeat("]", 65) + "}",
		`{"status":500,"body":` + strings.Repeat("[", 4<<20),
	} {
		capped(t, 40, func() {
			receipt := receiptOf(t, r.post("/v1/events", record+"\n"+`{"status":200}`))
			if receipt.Accepted != 1 || len(receipt.Rejected) != 1 || receipt.Rejected[0].Reason != event.TooLarge {
				t.Errorf("%.30s: %+v", record, receipt)
			}
		})
	}
	receipt := receiptOf(t, r.post("/v1/events", strings.Repeat("{}", records.MaxListed+5)))
	if len(receipt.Rejected) != records.MaxListed || receipt.Unlisted != 5 {
		t.Errorf("%d listed, %d not", len(receipt.Rejected), receipt.Unlisted)
	}
}

func TestAFullBufferPushesBack(t *testing.T) {
	r := newRig(t, Options{Config: Config{BufferMiB: leastBufferMiB}})
	body := gzipped(strings.Repeat(" ", 1<<20), 30)
	slow, sender := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.mux.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/v1/events", slow))
	}()
	_, _ = sender.Write(make([]byte, 30<<20))
	wantRefusal(t, r.post("/v1/events", body), 429, "ingest.buffer_mib")
	receiptOf(t, r.post("/v1/events", `{"status":200}`))
	sender.CloseWithError(io.ErrUnexpectedEOF)
	<-done
	receiptOf(t, r.post("/v1/events", body))
}

func TestSlowSendersAreCutOff(t *testing.T) {
	r := newRig(t, Options{Config: Config{ReadTimeout: config.Duration(200 * time.Millisecond)}})
	server := httptest.NewServer(r.mux)
	defer server.Close()
	for name, c := range map[string]struct {
		length, status int
		trickle        bool
	}{"stalls": {1 << 20, 408, false}, "trickles": {1 << 20, 408, true}, "announces too much": {1 << 30, 413, false}} {
		conn, err := net.Dial("tcp", server.Listener.Addr().String())
		if err != nil {
			t.Fatal(err)
		}
		_ = conn.SetDeadline(time.Now().Add(time.Minute))
		fmt.Fprintf(conn, "POST /v1/events HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n\r\n{\"status\":200}\n", c.length)
		go func() {
			for err := error(nil); c.trickle && err == nil; time.Sleep(50 * time.Millisecond) {
				_, err = conn.Write([]byte(" "))
			}
		}()
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil || response.StatusCode != c.status {
			t.Fatalf("a sender that %s got %v, %v", name, response, err)
		}
		conn.Close()
		response.Body.Close()
	}
	if server.Close(); len(r.messages) > 0 {
		t.Errorf("%d messages were produced", len(r.messages))
	}
}
