package emit

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

type nullWriter struct{ header http.Header }

func (w nullWriter) Header() http.Header       { return w.header }
func (nullWriter) Write(p []byte) (int, error) { return len(p), nil }
func (nullWriter) WriteHeader(int)             {}

// BenchmarkHandler reports what the middleware adds to the bare handler. Events go over HTTP to a server in this
// process, so with -cpu 1 the figure includes sending and receiving them.
func BenchmarkHandler(b *testing.B) {
	collector := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_, _ = io.WriteString(w, `{"accepted":1}`)
	}))
	defer collector.Close()
	for _, c := range []struct {
		name   string
		status int
		body   string
	}{
		{"success", 200, `{"items":[` + strings.Repeat(`{"id":"score_81723","label":"thumbnail","value":0.8731},`, 18) + `null]}`},
		{"error", 429, `{"error":{"code":"rate_limited","message":"Slow down.","request_id":"req_01"}}`},
	} {
		b.Run(c.name, func(b *testing.B) {
			mux, answer := http.NewServeMux(), []byte(c.body)
			mux.HandleFunc("POST /v1/scores/{id}", func(w http.ResponseWriter, r *http.Request) {
				_, _ = io.Copy(io.Discard, r.Body)
				w.Header().Set("Content-Type", "application/json")
				w.WriteHeader(c.status)
				_, _ = w.Write(answer)
			})
			sent, body := strings.Repeat("x", 256), strings.NewReader("")
			r := httptest.NewRequest(http.MethodPost, "/v1/scores/42", strings.NewReader(sent))
			r.Body, r.Header = io.NopCloser(body), http.Header{"User-Agent": {"thumbs-go/1.4.0"}, "X-Customer": {"acme"}}
			w := nullWriter{http.Header{}}
			timed := func(handler http.Handler) time.Duration {
				began := time.Now()
				for range b.N {
					body.Reset(sent)
					clear(w.header)
					handler.ServeHTTP(w, r)
				}
				return time.Since(began)
			}
			bare := timed(mux)
			e := must(New(Options{Server: collector.URL, CustomerHeader: "X-Customer", QueueBytes: 1 << 28}))
			b.ReportAllocs()
			b.ResetTimer()
			recorded := timed(e.Handler(mux))
			b.StopTimer()
			if err := e.Close(); err != nil || e.Stats() != (Stats{Sent: int64(b.N)}) {
				b.Fatal(err, e.Stats())
			}
			b.ReportMetric(float64(bare)/float64(b.N), "bare-ns/op")
			b.ReportMetric(float64(recorded-bare)/float64(b.N), "added-ns/op")
		})
	}
}
