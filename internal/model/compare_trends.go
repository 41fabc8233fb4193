package model

import (
	"context"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"time"

	"github.com/shopspring/decimal"
)

const (
	// other is the series that those past the limit fold into.
	other = "(other)"
	// whole stands for all buckets together, and total for all series together.
	whole int64 = -1
	total       = "\x00total"
	// stretch is how much of the history one query by the minute covers.
	stretch = 3 * time.Hour
)

// trends asks each trend by each dimension over the whole history, in hours and in half hours since
// those are stored apart, then filtered and folded; and for every minute in which something happened.
func (c *comparison) trends(ctx context.Context) error {
	dimensions := []string{"code", "class", "status", "api", "route", "customer", "client"}
	first, last := c.Span()
	days := time.Duration((last-first)/(24*hour)/7 + 1)
	for _, trend := range []string{Errors, Retries, Credits} {
		over := func(step time.Duration, by string, filter map[string][]string) Query {
			ms := step.Milliseconds()
			return Query{trend, time.UnixMilli(first - first%ms), time.UnixMilli(last - last%ms + ms), step, by, filter}
		}
		var queries []Query
		for i, by := range dimensions {
			filter := map[string][]string{by: c.commonest(over(24*time.Hour, by, nil))}
			queries = append(queries, over(days*time.Hour, by, nil), over(days*time.Hour-30*time.Minute, by, nil))
			if len(filter[by]) > 0 {
				queries = append(queries, over(days*time.Hour, dimensions[(i+3)%len(dimensions)], filter))
			}
			if err := c.trend(ctx, over(24*time.Hour, by, nil), 2); err != nil {
				return err
			}
		}
		busy := map[int64]bool{}
		c.eachFact(trend, func(f fact) { busy[f.time-f.time%stretch.Milliseconds()] = true })
		for _, start := range slices.Sorted(maps.Keys(busy)) {
			from := time.UnixMilli(start)
			for _, by := range []string{"code", "customer"} {
				queries = append(queries, Query{trend, from, from.Add(stretch), time.Minute, by, nil})
			}
		}
		for _, q := range queries {
			if err := c.trend(ctx, q, 100); err != nil {
				return err
			}
		}
	}
	return nil
}

// commonest gives up to two keys of a trend that have the most to count.
func (m *Model) commonest(q Query) []string {
	weights := map[string]int{}
	for cell, measures := range m.Trend(q) {
		if cell.Key != "" {
			weights[cell.Key] += len(measures)
		}
	}
	keys := slices.Sorted(maps.Keys(weights))
	slices.SortStableFunc(keys, func(a, b string) int { return weights[b] - weights[a] })
	return keys[:min(2, len(keys))]
}

type trendAnswer struct {
	Total  pointAnswer   `json:"total"`
	Points []pointAnswer `json:"points"`
	Series []struct {
		Key    string        `json:"key"`
		Total  pointAnswer   `json:"total"`
		Points []pointAnswer `json:"points"`
	} `json:"series"`
}

type pointAnswer struct {
	Time       time.Time        `json:"time"`
	Requests   int64            `json:"requests"`
	Errors     int64            `json:"errors"`
	ErrorRatio *float64         `json:"error_ratio"`
	ErrorsPerS float64          `json:"errors_per_s"`
	Retries    int64            `json:"retries"`
	RetryRatio float64          `json:"retry_ratio"`
	Recovered  int64            `json:"recovered"`
	WaitAvgMS  float64          `json:"wait_avg_ms"`
	Violations map[string]int64 `json:"violations"`
	Refunds    int64            `json:"refunds"`
	balanceAnswer
}

func (c *comparison) trend(ctx context.Context, q Query, limit int) error {
	query := url.Values{
		"from": {timeText(q.From.UnixMilli())}, "to": {timeText(q.To.UnixMilli())},
		"step": {fmt.Sprint(int(q.Step.Minutes()), "m")}, "by": {q.By}, "limit": {fmt.Sprint(limit)},
	}
	maps.Copy(query, q.Filter)
	path := "/v1/trends/" + q.Trend + "?" + query.Encode()
	var answer trendAnswer
	if err := c.get(ctx, path, &answer); err != nil {
		return err
	}

	var lines []string
	got := map[Cell]*pointAnswer{}
	read := func(key string, sum *pointAnswer, points []pointAnswer) {
		if want := int(q.To.Sub(q.From) / q.Step); len(points) != want || got[Cell{key, whole}] != nil {
			lines = append(lines, fmt.Sprintf("series %q has %d points, and must be given once with %d", key, len(points), want))
		}
		got[Cell{key, whole}] = sum
		for i := range points {
			got[Cell{key, points[i].Time.UnixMilli()}] = &points[i]
		}
	}
	read(total, &answer.Total, answer.Points)
	for _, series := range answer.Series {
		read(series.Key, &series.Total, series.Points)
	}

	want := c.folded(q, got)
	for cell := range want {
		if got[cell] == nil {
			got[cell] = &pointAnswer{}
		}
	}
	for cell, point := range got {
		for _, fault := range point.faults(q, cell, want) {
			lines = append(lines, cell.String()+" "+fault)
		}
	}
	slices.Sort(lines)
	c.differ(path, lines)
	return nil
}

// folded is Trend with the totals added, and with the series that the server folded under (other).
func (m *Model) folded(q Query, got map[Cell]*pointAnswer) map[Cell]Measures {
	cells := map[Cell]Measures{}
	for cell, measures := range m.Trend(q) {
		keys := []string{total, cell.Key}
		if cell.Key == "" && isOutcome(q.By) {
			keys = keys[:1]
		} else if got[Cell{cell.Key, whole}] == nil && got[Cell{other, whole}] != nil {
			keys[1] = other
		}
		for _, key := range keys {
			for _, into := range []Cell{{key, cell.Bucket}, {key, whole}} {
				if cells[into] == nil {
					cells[into] = Measures{}
				}
				for name, n := range measures {
					cells[into][name] += n
				}
			}
		}
	}
	return cells
}

func (c Cell) String() string {
	key, bucket := fmt.Sprintf("%q", c.Key), timeText(c.Bucket)
	if c.Key == total {
		key = "all series"
	}
	if c.Bucket == whole {
		bucket = "in total"
	}
	return key + " " + bucket
}

// faults lists the measures of a point that are not the model's.
func (p *pointAnswer) faults(q Query, cell Cell, cells map[Cell]Measures) (faults []string) {
	want := cells[cell]
	count := func(name string, got, want int64) {
		if got != want {
			faults = append(faults, fmt.Sprintf("%s: server %d, model %d", name, got, want))
		}
	}
	// A quotient may be rounded, by no more than slack.
	quotient := func(name string, got float64, above, below int64, slack float64) {
		if want := float64(above) / float64(max(1, below)); math.Abs(got-want) > slack {
			faults = append(faults, fmt.Sprintf("%s: server %v, model %v", name, got, want))
		}
	}
	count("errors", p.Errors, want["errors"])

	switch q.Trend {
	case Errors:
		base, length := want, q.Step
		if isOutcome(q.By) {
			base = cells[Cell{total, cell.Bucket}]
		}
		if cell.Bucket == whole {
			length = q.To.Sub(q.From)
		}
		count("requests", p.Requests, base["requests"])
		quotient("errors_per_s", p.ErrorsPerS, want["errors"], int64(length.Seconds()), 1e-6)
		oneAPI := q.By == "api" && cell.Key != total && cell.Key != other
		switch requests, partial := base["requests"], base["partial"]; {
		case requests == 0:
		case partial == requests:
			// With no errors, 0 is right too, whatever the denominator would be.
			if p.ErrorRatio != nil && (oneAPI || *p.ErrorRatio != 0 || want["errors"] > 0) {
				faults = append(faults, fmt.Sprintf("error_ratio: server %v, model null", *p.ErrorRatio))
			}
		case partial > 0 && !oneAPI: // APIs with a denominator and without: either answer is fair.
		case p.ErrorRatio == nil:
			faults = append(faults, fmt.Sprintf("error_ratio: server null, model %d/%d", want["errors"], requests))
		default:
			quotient("error_ratio", *p.ErrorRatio, want["errors"], requests, 1e-6)
		}
	case Retries:
		count("retries", p.Retries, want["retries"])
		count("recovered", p.Recovered, want["recovered"])
		quotient("retry_ratio", p.RetryRatio, want["retries"], want["errors"], 1e-6)
		quotient("wait_avg_ms", p.WaitAvgMS, want["wait_ms"], want["retries"], 0.5)
		for _, rule := range []string{NotRetryable, UnsafeRetry, IgnoredRetryAfter, TooManyAttempts, NoBackoff} {
			count(rule, p.Violations[rule], want[rule])
		}
	case Credits:
		count("refunds", p.Refunds, want["refunds"])
		amount := func(name string, got decimal.Decimal) {
			if want := decimal.New(want[name], -6); (got.Sign() != 0 || want.Sign() != 0) && !got.Equal(want) {
				faults = append(faults, fmt.Sprintf("%s: server %s, model %s", name, got, want))
			}
		}
		amount("debited", p.Debited)
		amount("owed", p.Owed)
		amount("refunded", p.Refunded)
		amount("outstanding", p.Outstanding)
	}
	return faults
}
