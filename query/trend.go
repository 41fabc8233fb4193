package query

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
)

const (
	// usualBuckets is the most that a step chosen from the range gives.
	usualBuckets = 360
	// mostPoints bounds an answer: its buckets times its series.
	mostPoints = 1_000_000
)

// trend is the answer of all three trend routes, each with its own measures.
type trend[Total, Point any] struct {
	From   time.Time              `json:"from"`
	To     time.Time              `json:"to"`
	StepS  int64                  `json:"step_s"`
	By     string                 `json:"by"`
	Total  Total                  `json:"total"`
	Points []Point                `json:"points"`
	Series []series[Total, Point] `json:"series"`
}

type series[Total, Point any] struct {
	Key    string  `json:"key"`
	Total  Total   `json:"total"`
	Points []Point `json:"points"`
}

// trendQuery reads a trend's parameters, and widens its range to whole buckets.
func trendQuery(p *params, t store.Trend) (store.TrendQuery, error) {
	q := store.TrendQuery{Trend: t, Filter: p.filter(time.Hour), Limit: p.limit(20), Rank: t.Columns()}
	q.By = cmp.Or(p.one("by", store.Dimensions()...), "code")
	if first := p.one("sort", q.Rank...); first != "" {
		q.Rank = append([]string{first}, q.Rank...)
	}
	q.From = time.Unix(max(q.From.Unix(), 0), 0)
	if q.To.Year() < 1970 || q.To.Year() >= 2100 {
		p.fault("to must be between the years 1970 and 2099")
	}
	q.Step = stepFor(q.To.Sub(q.From))
	if text := p.one("step"); text != "" {
		var err error
		if q.Step, err = config.ParseDuration(text); err != nil || q.Step == 0 || q.Step%time.Minute != 0 || q.Step > 1000*config.Day {
			p.fault("step is %q: it must be whole minutes from 1m to 1000d, like 5m, 1h or 1d", text)
		}
	}
	if err := p.done(); err != nil {
		return q, err
	}
	step, from, to := q.Step.Milliseconds(), q.From.UnixMilli(), q.To.UnixMilli()
	q.From, q.To = time.UnixMilli(from/step*step).UTC(), time.UnixMilli((to+step-1)/step*step).UTC()
	return q, checkSize(q, 0)
}

func stepFor(span time.Duration) time.Duration {
	for _, step := range []time.Duration{time.Minute, 5 * time.Minute, 15 * time.Minute, time.Hour, 3 * time.Hour, 6 * time.Hour} {
		if span <= usualBuckets*step {
			return step
		}
	}
	return config.Day
}

func buckets(q store.TrendQuery) int { return int(q.To.Sub(q.From) / q.Step) }

func checkSize(q store.TrendQuery, series int) error {
	if n := buckets(q); n*(series+1) > mostPoints {
		return refuse(http.StatusBadRequest, "the answer would have %d buckets in each of its series, over %d points in all: use a longer step, a shorter range or a lower limit",
			n, mostPoints)
	}
	return nil
}

// line holds one series' measures by bucket. Empty buckets are left out.
type line struct {
	total   store.Measures
	buckets map[int64]*store.Measures
}

func (l *line) add(bucket int64, m *store.Measures) {
	if l.buckets == nil {
		l.buckets = map[int64]*store.Measures{}
	}
	if l.buckets[bucket] == nil {
		l.buckets[bucket] = &store.Measures{}
	}
	l.buckets[bucket].Add(m)
	l.total.Add(m)
}

func (l *line) merge(other *line) {
	for bucket, m := range other.buckets {
		l.add(bucket, m)
	}
}

// at gives the measures of a bucket, or of the whole range for wholeRange.
func (l *line) at(bucket int64) store.Measures {
	if bucket == wholeRange {
		return l.total
	}
	if m := l.buckets[bucket]; m != nil {
		return *m
	}
	return store.Measures{}
}

const wholeRange = -1

// sheet holds a trend's cells by key and then by API. Outside the error trend the API is always "".
type sheet map[string]byAPI

type byAPI map[string]*line

func (b byAPI) line(api string) *line {
	if b[api] == nil {
		b[api] = &line{}
	}
	return b[api]
}

func (b byAPI) merge(other byAPI) {
	for api, l := range other {
		b.line(api).merge(l)
	}
}

func (b byAPI) at(bucket int64) (sum store.Measures) {
	for _, l := range b {
		m := l.at(bucket)
		sum.Add(&m)
	}
	return sum
}

// readSheet gives a trend's cells, and their sum over all keys.
func (s *Server) readSheet(ctx context.Context, q store.TrendQuery) (sheet, byAPI, error) {
	cells, all := sheet{}, byAPI{}
	err := s.o.Store.Trend(ctx, q, func(c *store.TrendCell) error {
		if cells[c.Key] == nil {
			cells[c.Key] = byAPI{}
		}
		cells[c.Key].line(c.API).add(c.Time, &c.Measures)
		all.line(c.API).add(c.Time, &c.Measures)
		return nil
	})
	return cells, all, err
}

// rank gives the keys to show, largest first. It drops those with nothing in the `shown` columns, and folds
// those beyond the limit into the last.
func (cells sheet) rank(q store.TrendQuery, shown []string) []string {
	values := map[string][]decimal.Decimal{}
	for key, lines := range cells {
		total := lines.at(wholeRange)
		if key != store.OtherKey && slices.ContainsFunc(total.Values(shown), func(v decimal.Decimal) bool { return !v.IsZero() }) {
			values[key] = total.Values(q.Rank)
		}
	}
	keys := slices.SortedFunc(maps.Keys(values), func(a, b string) int {
		return cmp.Or(slices.CompareFunc(values[b], values[a], decimal.Decimal.Cmp), strings.Compare(a, b))
	})
	for _, key := range keys[min(q.Limit, len(keys)):] {
		if cells[store.OtherKey] == nil {
			cells[store.OtherKey] = byAPI{}
		}
		cells[store.OtherKey].merge(cells[key])
	}
	if keys = keys[:min(q.Limit, len(keys))]; cells[store.OtherKey] != nil {
		keys = append(keys, store.OtherKey)
	}
	return keys
}

// render lays out a trend. measure gives the measures of some cells in a bucket, or over the whole range.
func render[Total, Point any](q store.TrendQuery, cells sheet, all byAPI, keys []string,
	measure func(lines byAPI, bucket int64) Total, point func(time.Time, Total) Point) (any, error) {
	if err := checkSize(q, len(keys)); err != nil {
		return nil, err
	}
	points := func(lines byAPI) []Point {
		points := make([]Point, buckets(q))
		for i := range points {
			start := q.From.Add(time.Duration(i) * q.Step)
			points[i] = point(start, measure(lines, start.Unix()))
		}
		return points
	}
	t := trend[Total, Point]{
		From: q.From, To: q.To, StepS: int64(q.Step / time.Second), By: q.By,
		Total: measure(all, wholeRange), Points: points(all), Series: make([]series[Total, Point], len(keys)),
	}
	for i, key := range keys {
		t.Series[i] = series[Total, Point]{key, measure(cells[key], wholeRange), points(cells[key])}
	}
	return t, nil
}

// ratio is 0 where there is nothing to divide by.
func ratio(part, whole uint64) float64 {
	if whole == 0 {
		return 0
	}
	return float64(part) / float64(whole)
}

// plainTrend answers for a trend whose measures follow from each series' own cells.
func plainTrend[Total, Point any](ctx context.Context, s *Server, p *params, t store.Trend,
	measure func(store.Measures) Total, point func(time.Time, Total) Point) (any, error) {
	q, err := trendQuery(p, t)
	if err != nil {
		return nil, err
	}
	cells, all, err := s.readSheet(ctx, q)
	if err != nil {
		return nil, err
	}
	return render(q, cells, all, cells.rank(q, t.Columns()),
		func(lines byAPI, bucket int64) Total { return measure(lines.at(bucket)) }, point)
}
