package rule

import (
	"math/rand/v2"
	"testing"
	"time"
)

// A window's end that fell inside an hourly bucket would count that hour wholly or not at all.
func TestEveryEdgeFallsBetweenBuckets(t *testing.T) {
	rules, err := Prepare(Defaults())
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		first := time.Unix(1.8e9+random.Int64N(1e6), 0)
		last := first.Add(time.Duration(random.Int64N(3)*random.Int64N(5e4)) * time.Second)
		for _, r := range rules {
			n := r.needs()
			spans, until := n.plan(first, last)
			for i, s := range spans {
				if s.From >= s.To || s.From%s.Step != 0 || s.To%s.Step != 0 || i > 0 && spans[i-1].To != s.From || !until.After(last) {
					t.Fatalf("%s from %v to %v: %+v until %v", r.Name, first, last, spans, until)
				}
			}
			for _, at := range []int64{first.Unix(), last.Unix(), until.Unix() - 1} {
				for _, edge := range n.edges {
					found := false
					for _, s := range spans {
						found = found || s.Step == minute && s.From <= at-edge && at-edge < s.To
					}
					if !found {
						t.Fatalf("%s at %d: %d s before is not read by the minute in %+v", r.Name, at, edge, spans)
					}
				}
			}
		}
	}
}

func TestPercentKeepsTheDigitsThatMatter(t *testing.T) {
	for ratio, want := range map[float64]string{0: "0%", 1: "100%", 0.15: "15%", 0.0144: "1.4%", 0.99995: "99.995%", 0.00003: "0.003%", 1.0 / 3: "33.3%"} {
		if got := percent(ratio); got != want {
			t.Errorf("%v gave %s, want %s", ratio, got, want)
		}
	}
}
