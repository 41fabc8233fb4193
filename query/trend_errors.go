package query

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/store"
)

type errorMeasures struct {
	Requests   uint64   `json:"requests"`
	Errors     uint64   `json:"errors"`
	ErrorRatio *float64 `json:"error_ratio"`
	ErrorsPerS float64  `json:"errors_per_s"`
}

type errorPoint struct {
	Time time.Time `json:"time"`
	errorMeasures
}

func (s *Server) errorTrend(ctx context.Context, p *params) (any, error) {
	q, err := trendQuery(p, store.ErrorTrend)
	if err != nil {
		return nil, err
	}
	cells, all, err := s.readSheet(ctx, q)
	if err != nil {
		return nil, err
	}
	needsTraffic, err := s.o.Store.NeedsTraffic(ctx, slices.Collect(maps.Keys(all)))
	if err != nil {
		return nil, err
	}
	// With no cells at all, only the settings can say that a ratio would mean nothing.
	unmeasurable := len(q.APIs) > 0 && !slices.ContainsFunc(q.APIs, func(api string) bool { return !s.o.Store.Policies.ErrorsOnly(api) })

	// A code, class or status describes failures, so its errors are divided by all the requests.
	ofFailures := q.By == "code" || q.By == "class" || q.By == "status"
	shown := []string{"errors", "requests"}
	if ofFailures {
		shown = shown[:1]
	}
	measure := func(lines byAPI, bucket int64) errorMeasures {
		base := lines
		if ofFailures {
			base = all
		}
		span := q.Step
		if bucket == wholeRange {
			span = q.To.Sub(q.From)
		}
		m := errorMeasures{Requests: base.at(bucket).Requests, Errors: lines.at(bucket).Errors}
		m.ErrorsPerS = float64(m.Errors) / span.Seconds()
		if !unmeasurable || len(base) > 0 {
			m.ErrorRatio = errorRatio(lines, base, bucket, needsTraffic)
		}
		return m
	}
	return render(q, cells, all, cells.rank(q, shown), measure, func(t time.Time, m errorMeasures) errorPoint { return errorPoint{t, m} })
}

// errorRatio divides the errors of `lines` by the requests of `base`, over the APIs that have a denominator in the
// bucket. It is nil where no API has one, or where all of the errors are of APIs that have none.
func errorRatio(lines, base byAPI, bucket int64, needsTraffic map[string]bool) *float64 {
	var errors, requests, leftOut uint64
	measurable := len(base) == 0
	for api, l := range base {
		var own uint64
		if lines[api] != nil {
			own = lines[api].at(bucket).Errors
		}
		if m := l.at(bucket); needsTraffic[api] && m.Traffic == 0 {
			leftOut += own
		} else {
			measurable, errors, requests = true, errors+own, requests+m.Requests
		}
	}
	if !measurable || errors == 0 && leftOut > 0 {
		return nil
	}
	return new(ratio(errors, requests))
}
