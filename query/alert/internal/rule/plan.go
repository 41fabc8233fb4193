package rule

import (
	"math"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
)

const (
	minute, hour = 60, 3600
	// downLookBack is how far back a run of nothing but failures is followed, and downErrors the least that make one.
	downLookBack, downErrors = 72 * hour, 3
	// busyWindow is the time before a silence in which no_data looks for min_requests.
	busyWindow = hour
)

func floorTo(t, unit int64) int64 { return max(t, 0) / unit * unit }
func ceilTo(t, unit int64) int64  { return floorTo(t+unit-1, unit) }

// needs says what a rule reads, in seconds before the moment at which it is judged.
type needs struct {
	// edges are where its windows begin and end. The hours that hold one are read by the minute.
	edges []int64
	// back is how much further it looks, to the hour.
	back int64
	// whole is set if the hours between edges may be summed into one bucket.
	whole bool
	// floor is the least count, over the last floorWindow, of a series that could fire.
	floor       int
	floorWindow int64
}

func (r *Rule) needs() needs {
	n := needs{edges: []int64{0}}
	if r.Window != nil {
		n.edges = append(n.edges, seconds(*r.Window))
	}
	for _, tier := range r.Tiers {
		n.edges = append(n.edges, seconds(tier.Short), seconds(tier.Long))
	}
	if r.MinErrors != nil {
		n.floor, n.floorWindow = max(*r.MinErrors, 1), slices.Max(n.edges)
	}
	if r.DownAfter != nil && *r.DownAfter != config.Forever {
		n.edges = append(n.edges, seconds(*r.DownAfter)+minute)
		n.back, n.floor, n.floorWindow = downLookBack, min(n.floor, downErrors), max(n.floorWindow, downLookBack)
	}
	switch r.Kind {
	case NewCode:
		n.edges, n.back, n.whole = append(n.edges, seconds(*r.Learn), seconds(*r.Window+*r.Learn)), seconds(*r.Memory), true
	case NoData:
		n.edges, n.back = append(n.edges, seconds(*r.Window)+busyWindow), seconds(*r.Memory)
	case OutstandingCredits:
		n.edges, n.back, n.whole = []int64{seconds(*r.OlderThan)}, math.MaxInt32*2, true
	}
	return n
}

// plan gives the spans from which a rule can be judged at any moment from first until before `until`, which is
// later than last.
func (n needs) plan(first, last time.Time) (spans []store.AlertSpan, until time.Time) {
	a, b := first.Unix(), last.Unix()
	edges := slices.Sorted(slices.Values(n.edges))
	at := floorTo(a-edges[len(edges)-1], minute)
	if n.back > edges[len(edges)-1] {
		at = floorTo(a-n.back, hour)
	}
	end := int64(math.MaxInt64)
	for _, edge := range slices.Backward(edges) {
		from, to := max(at, floorTo(a-edge, hour)), ceilTo(b-edge+1, hour)
		if from > at {
			spans = append(spans, store.AlertSpan{From: at, To: from, Step: hour, Whole: n.whole})
		}
		if i := len(spans) - 1; i >= 0 && spans[i].Step == minute {
			spans[i].To = to
		} else {
			spans = append(spans, store.AlertSpan{From: from, To: to, Step: minute})
		}
		at, end = to, min(end, to+edge)
	}
	return spans, time.Unix(end, 0)
}
