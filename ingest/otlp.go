package ingest

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/errledger/errledger/ingest/internal/otlp"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

func (g *Gateway) postOTLP(signal otlp.Signal) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		export := otlp.Export{Signal: signal, ClientSpans: g.o.Config.ClientSpans}
		mediaType := strings.ToLower(r.Header.Get("Content-Type"))
		export.JSON = !strings.Contains(mediaType, "protobuf")
		receipt, refused := g.receive(w, r, "/v1/"+signal.String(), func() (splitter, error) {
			if strings.HasPrefix(mediaType, "application/grpc") {
				return nil, refuse(http.StatusUnsupportedMediaType, "this is OTLP over HTTP, not gRPC; set OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf")
			}
			query, err := parseQuery(r, "api")
			export.API = query.Get("api")
			return splitOTLP(export), err
		})
		if refused != nil {
			export.Refuse(w, refused.status, refused.message)
			return
		}
		var first string
		if len(receipt.Rejected) > 0 {
			reject := receipt.Rejected[0]
			first = fmt.Sprintf("the first is item %d, %s: %s", reject.Line, reject.Reason, reject.Message)
		}
		export.Acknowledge(w, len(receipt.Rejected)+receipt.Unlisted, first)
	}
}

func splitOTLP(export otlp.Export) splitter {
	return func(body []byte, take func(*item) error) ([]string, error) {
		ranks := records.Ranks{InMemory: true}
		place := event.Place{Name: "otlp " + export.Signal.String()}
		return nil, export.Each(body, func(record otlp.Record) error {
			place.Line++
			// An exporter cuts its batches anywhere, so identical lines are told apart by when each was seen.
			seen := cmp.Or(record.Observed, record.Time)
			place.Rank = func(hash uint64) int { return int(seen>>1) + ranks.Next(hash^seen>>1) }
			it := item{Record: event.Record{Value: record.Value, API: record.API, Place: place}, problem: record.Problem, maybe: record.Maybe}
			if at := cmp.Or(record.Time, record.Observed); at != 0 {
				it.fallback = time.Unix(0, int64(at))
			}
			return take(&it)
		})
	}
}
