package event

import (
	"encoding/json"
	"testing"
)

const (
	success = `{"time":"2026-12-01T10:00:00.250Z","api":"thumbs","request_id":"req_bbe02c433de2633d","customer":"cus_8421","method":"POST",` +
		`"route":"/v1/scores/{id}","status":200,"duration_ms":67,"idempotency_key":"8f14e45f-ceea-467f-a0e6","client":"thumbs-python/1.4.0","credits":2.5}`
	failure = `{"time":"2026-12-01T10:00:00.250Z","api":"thumbs","request_id":"req_bbe02c433de2633d","customer":"cus_8421","method":"POST",` +
		`"route":"/v1/scores/{id}","status":429,"duration_ms":12,"client":"thumbs-python/1.4.0","headers":{"Retry-After":"2"},` +
		`"body":{"error":{"code":"rate_limited","message":"Too many requests came in. Slow down.","request_id":"req_bbe02c433de2633d"}}}`
)

// The peer only fills a struct: it checks, masks and infers nothing.
func BenchmarkDecode(b *testing.B) {
	for _, c := range [][2]string{{"success", success}, {"failure", failure}} {
		record := Record{Value: []byte(c[1]), Arrived: arrival()}
		b.Run(c[0]+"/errledger", func(b *testing.B) {
			d := newDecoder(b, coreSettings)
			var e Event
			b.ReportAllocs()
			for b.Loop() {
				if _, reject := d.Decode(&record, &e); reject != nil {
					b.Fatal(reject)
				}
			}
		})
		b.Run(c[0]+"/encoding-json", func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				var e struct {
					Time, API, Customer, Method, Route, Client string
					RequestID                                  string `json:"request_id"`
					IdempotencyKey                             string `json:"idempotency_key"`
					DurationMS                                 int    `json:"duration_ms"`
					Status                                     int
					Credits                                    json.Number
					Headers                                    map[string]string
					Body                                       struct {
						Error struct{ Code, Message string }
					}
				}
				if err := json.Unmarshal(record.Value, &e); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestOrdinaryRecordsAllocateNothing(t *testing.T) {
	d := newDecoder(t, coreSettings)
	for _, text := range []string{success, failure} {
		record, e := &Record{Value: []byte(text), Arrived: arrival()}, new(Event)
		if n := testing.AllocsPerRun(100, func() { d.Decode(record, e) }); n > 0 {
			t.Errorf("%v allocations for %s", n, text)
		}
	}
}
