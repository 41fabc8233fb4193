package store

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/shopspring/decimal"

	"github.com/errledger/errledger/internal/store/block"
)

// Trend names one of the three trend views.
type Trend string

// The trends.
const (
	ErrorTrend  Trend = "error_trend"
	RetryTrend  Trend = "retry_trend"
	CreditTrend Trend = "credit_trend"
)

// Columns lists a trend's measures, those that rank its series first.
func (t Trend) Columns() []string {
	switch t {
	case ErrorTrend:
		return []string{"errors", "requests", "traffic"}
	case RetryTrend:
		return []string{"retries", "errors", "recovered", "wait_ms",
			"not_retryable", "unsafe_retry", "ignored_retry_after", "too_many_attempts", "no_backoff"}
	}
	return []string{"refunded", "outstanding", "debited", "owed", "refunds"}
}

// Dimensions lists what a trend can be split by.
func Dimensions() []string {
	return []string{"code", "class", "status", "api", "route", "customer", "client"}
}

// Measures are the sums of a trend's cells. Those of another trend stay zero.
type Measures struct {
	Requests, Errors uint64
	// Traffic counts traffic events, not the requests that they stand for.
	Traffic                    uint64
	Retries, Recovered, WaitMS uint64
	// Violations are in the order of audit.Violations.
	Violations                           [5]uint64
	Refunds                              uint64
	Debited, Owed, Refunded, Outstanding decimal.Decimal
}

// Add adds other measures to these.
func (m *Measures) Add(o *Measures) {
	m.Requests += o.Requests
	m.Errors += o.Errors
	m.Traffic += o.Traffic
	m.Retries += o.Retries
	m.Recovered += o.Recovered
	m.WaitMS += o.WaitMS
	for i, n := range o.Violations {
		m.Violations[i] += n
	}
	m.Refunds += o.Refunds
	m.Debited, m.Owed = plus(m.Debited, o.Debited), plus(m.Owed, o.Owed)
	m.Refunded, m.Outstanding = plus(m.Refunded, o.Refunded), plus(m.Outstanding, o.Outstanding)
}

// plus spares the allocations of adding zero, which most cells hold.
func plus(a, b decimal.Decimal) decimal.Decimal {
	switch {
	case b.IsZero():
		return a
	case a.IsZero():
		return b
	}
	return a.Add(b)
}

func (m *Measures) fields() map[string]any {
	return map[string]any{
		"requests": &m.Requests, "errors": &m.Errors, "traffic": &m.Traffic,
		"retries": &m.Retries, "recovered": &m.Recovered, "wait_ms": &m.WaitMS,
		"not_retryable": &m.Violations[0], "unsafe_retry": &m.Violations[1], "ignored_retry_after": &m.Violations[2],
		"too_many_attempts": &m.Violations[3], "no_backoff": &m.Violations[4],
		"refunds": &m.Refunds, "debited": &m.Debited, "owed": &m.Owed, "refunded": &m.Refunded, "outstanding": &m.Outstanding,
	}
}

// Values gives the measures of some columns.
func (m *Measures) Values(columns []string) []decimal.Decimal {
	fields := m.fields()
	values := make([]decimal.Decimal, len(columns))
	for i, column := range columns {
		switch v := fields[column].(type) {
		case *uint64:
			values[i] = decimal.NewFromUint64(*v)
		case *decimal.Decimal:
			values[i] = *v
		}
	}
	return values
}

// OtherKey stands for the series beyond a query's limit.
const OtherKey = "(other)"

// TrendQuery asks for a trend over whole buckets.
type TrendQuery struct {
	Filter
	Trend Trend
	Step  time.Duration
	By    string
	// Limit is how many series are wanted, and Rank the columns by which they are chosen.
	Limit int
	Rank  []string
}

// TrendCell holds one bucket of one key. API is set only in the error trend, whose ratio depends on it.
type TrendCell struct {
	// Time is the bucket's start in Unix seconds.
	Time     int64
	Key, API string
	Measures
}

// Trend calls each for every cell that is not empty. The cell is valid only during the call. Keys beyond the limit
// may already be folded into OtherKey.
func (s *Store) Trend(ctx context.Context, q TrendQuery, each func(*TrendCell) error) error {
	columns := q.Trend.Columns()
	unknown := func(column string) bool { return !slices.Contains(columns, column) }
	if !slices.Contains(Dimensions(), q.By) || slices.ContainsFunc(q.Rank, unknown) {
		return fmt.Errorf("no %s by %q ranked by %q", q.Trend, q.By, q.Rank)
	}
	a := q.args()
	a["view"], a["by"], a["columns"], a["rank"] = fragment(q.Trend), fragment(q.By), columns, q.Rank
	a["step"], a["detail"], a["limit"] = int64(q.Step/time.Second), q.detail(q.By), q.Limit
	// Keys that may run to thousands are chosen first, so that only the wanted series are sent.
	if q.By == "customer" || q.By == "route" || q.By == "client" {
		top, err := collect(ctx, s, "trend_keys", a, func(key *string) []any { return []any{key} })
		if err != nil {
			return err
		}
		if len(top) == q.Limit {
			a["top"] = block.OfStrings(top)
		}
	}
	var cell TrendCell
	dest, fields := []any{&cell.Time, &cell.Key, &cell.API}, cell.fields()
	for _, column := range columns {
		dest = append(dest, fields[column])
	}
	return s.query(ctx, "trend", a, func(row scanner) error {
		if err := row.Scan(dest...); err != nil {
			return err
		}
		return each(&cell)
	})
}

// NeedsTraffic gives those of some APIs whose error ratio means something only beside traffic events: they send
// only errors, by their settings or because no success of theirs is on record.
func (s *Store) NeedsTraffic(ctx context.Context, apis []string) (map[string]bool, error) {
	needs := map[string]bool{}
	var unsure []string
	for _, api := range apis {
		_, known := s.withSuccesses.Load(api)
		errorsOnly := s.Policies.ErrorsOnly(api)
		if needs[api] = errorsOnly || !known; !errorsOnly && !known {
			unsure = append(unsure, api)
		}
	}
	if len(unsure) == 0 {
		return needs, nil
	}
	covered, err := collect(ctx, s, "apis_with_successes", args{"apis": unsure}, func(api *string) []any { return []any{api} })
	for _, api := range covered {
		s.withSuccesses.Store(api, true)
		needs[api] = false
	}
	return needs, err
}

// CodeCount is the errors of one API with one code and status.
type CodeCount struct {
	API, Code string
	Status    int16
	// Undelayed counts the 429s that stated no delay.
	Errors, Undelayed uint64
	// First and Last are in Unix milliseconds.
	First, Last int64
}

// CodeCounts gives the codes seen over whole buckets of a step. It cannot filter by customer.
func (s *Store) CodeCounts(ctx context.Context, f Filter, step time.Duration) ([]CodeCount, error) {
	a := f.args()
	a["view"], a["step"], a["detail"] = fragment(ErrorTrend), int64(step/time.Second), f.detail("")
	return collect(ctx, s, "code_counts", a, func(c *CodeCount) []any {
		return []any{&c.API, &c.Code, &c.Status, &c.Errors, &c.Undelayed, &c.First, &c.Last}
	})
}
