package query

import (
	"context"
	"time"

	"github.com/errledger/errledger/internal/store"
)

type retryMeasures struct {
	Errors     uint64     `json:"errors"`
	Retries    uint64     `json:"retries"`
	RetryRatio float64    `json:"retry_ratio"`
	Recovered  uint64     `json:"recovered"`
	WaitAvgMS  float64    `json:"wait_avg_ms"`
	Violations violations `json:"violations"`
}

type violations struct {
	NotRetryable      uint64 `json:"not_retryable"`
	UnsafeRetry       uint64 `json:"unsafe_retry"`
	IgnoredRetryAfter uint64 `json:"ignored_retry_after"`
	TooManyAttempts   uint64 `json:"too_many_attempts"`
	NoBackoff         uint64 `json:"no_backoff"`
}

type retryPoint struct {
	Time time.Time `json:"time"`
	retryMeasures
}

func (s *Server) retryTrend(ctx context.Context, p *params) (any, error) {
	return plainTrend(ctx, s, p, store.RetryTrend, func(m store.Measures) retryMeasures {
		v := m.Violations
		return retryMeasures{
			Errors: m.Errors, Retries: m.Retries, RetryRatio: ratio(m.Retries, m.Errors), Recovered: m.Recovered,
			WaitAvgMS: ratio(m.WaitMS, m.Retries), Violations: violations{v[0], v[1], v[2], v[3], v[4]},
		}
	}, func(t time.Time, m retryMeasures) retryPoint { return retryPoint{t, m} })
}
