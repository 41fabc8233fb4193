package rule

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/errledger/errledger/internal/store"
)

// Source is the trends.
type Source interface {
	AlertCells(context.Context, store.AlertScope, []store.AlertSpan, store.AlertFloor, func(*store.AlertCell)) error
	NeedsTraffic(ctx context.Context, apis []string) (map[string]bool, error)
}

// Table holds the numbers from which one rule is judged over a stretch of time.
type Table struct {
	rule   *Rule
	series []*series
	// Until ends the moments that the table can answer for, as long as the trends do not change.
	Until time.Time
}

type series struct {
	key   []string
	count line
	// requests is shared by the series that differ only in their outcome.
	requests *line
}

// line is buckets in order of time.
type line []bucket

type bucket struct {
	from, to int64
	// value is the bucket's own, and before the sum of those before it.
	value, before float64
}

// index gives the first bucket that begins at or after a time.
func (l line) index(t int64) int {
	return sort.Search(len(l), func(i int) bool { return l[i].from >= t })
}

// sum adds the buckets that begin in a range.
func (l line) sum(from, to int64) float64 {
	i, j := l.index(from), l.index(to)
	if j <= i {
		return 0
	}
	return l[j-1].before + l[j-1].value - l[i].before
}

// close puts the buckets in order, and merges those of one time.
func (l *line) close() {
	slices.SortFunc(*l, func(a, b bucket) int { return cmp.Compare(a.from, b.from) })
	merged, total := (*l)[:0], 0.0
	for _, b := range *l {
		if last := len(merged) - 1; last >= 0 && merged[last].from == b.from {
			merged[last].value += b.value
		} else {
			b.before = total
			merged = append(merged, b)
		}
		total += b.value
	}
	*l = merged
}

// Load reads what is needed to judge a rule at every moment from first to last.
func (r *Rule) Load(ctx context.Context, source Source, first, last time.Time) (*Table, error) {
	n, scope := r.needs(), r.Scope()
	spans, until := n.plan(first, last)
	floor := store.AlertFloor{From: floorTo(first.Unix()-n.floorWindow, minute), To: spans[len(spans)-1].To, Count: n.floor}
	var cells []store.AlertCell
	err := source.AlertCells(ctx, scope, spans, floor, func(c *store.AlertCell) {
		cells = append(cells, *c)
		cells[len(cells)-1].Key = slices.Clone(c.Key)
	})
	if err == nil && r.Kind == RetryStorm && len(cells) > 0 {
		scope.Measure = "errors"
		err = source.AlertCells(ctx, scope, spans, floor, func(c *store.AlertCell) {
			cells = append(cells, store.AlertCell{From: c.From, To: c.To, API: c.API, Key: slices.Clone(c.Key), Requests: c.Requests, Traffic: c.Traffic})
		})
	}
	if err == nil {
		cells, err = r.covered(ctx, source, cells)
	}
	if err != nil {
		return nil, err
	}
	return &Table{rule: r, series: r.series(cells), Until: until}, nil
}

// covered leaves out of a ratio the cells that have no denominator, as the error trend does. For a rule that is
// only for APIs without one, it leaves out the others.
func (r *Rule) covered(ctx context.Context, source Source, cells []store.AlertCell) ([]store.AlertCell, error) {
	if r.Kind != BurnRate && r.Kind != ErrorRatio && r.Kind != RetryStorm && !r.ErrorsOnly {
		return cells, nil
	}
	type place struct {
		from     int64
		api, who string
	}
	apis, hasTraffic := map[string]bool{}, map[place]bool{}
	for _, c := range cells {
		if apis[c.API] = true; c.Traffic {
			hasTraffic[place{c.From, c.API, r.who(c.Key)}] = true
		}
	}
	needs, err := source.NeedsTraffic(ctx, slices.Collect(maps.Keys(apis)))
	return slices.DeleteFunc(cells, func(c store.AlertCell) bool {
		uncovered := needs[c.API] && !hasTraffic[place{c.From, c.API, r.who(c.Key)}]
		return uncovered != r.ErrorsOnly
	}), err
}

// who gives the part of a key that a denominator depends on.
func (r *Rule) who(key []string) string {
	var values []string
	for i, by := range r.By {
		if !isOutcome(by) {
			values = append(values, key[i])
		}
	}
	return store.AlertKey(values)
}

func (r *Rule) series(cells []store.AlertCell) []*series {
	byKey, requests := map[string]*series{}, map[string]*line{}
	for _, c := range cells {
		who, key := r.who(c.Key), store.AlertKey(c.Key)
		if requests[who] == nil {
			requests[who] = new(line)
		}
		if c.Requests != 0 {
			*requests[who] = append(*requests[who], bucket{from: c.From, to: c.To, value: c.Requests})
		}
		if c.Count != 0 {
			if byKey[key] == nil {
				byKey[key] = &series{key: c.Key, requests: requests[who]}
			}
			byKey[key].count = append(byKey[key].count, bucket{from: c.From, to: c.To, value: c.Count})
		}
	}
	for _, key := range r.expected() {
		if byKey[store.AlertKey(key)] == nil {
			byKey[store.AlertKey(key)] = &series{key: key}
		}
	}
	for _, l := range requests {
		l.close()
	}
	all := make([]*series, 0, len(byKey))
	for _, key := range slices.Sorted(maps.Keys(byKey)) {
		byKey[key].count.close()
		all = append(all, byKey[key])
	}
	return all
}

// expected gives the keys that a no_data rule names outright, and so misses even if they have never sent anything.
func (r *Rule) expected() (keys [][]string) {
	switch {
	case r.Kind != NoData || *r.MinRequests > 0:
	case len(r.By) == 0:
		keys = append(keys, nil)
	case len(r.By) == 1:
		for _, value := range r.Match[r.By[0]] {
			keys = append(keys, []string{value})
		}
	}
	return keys
}
