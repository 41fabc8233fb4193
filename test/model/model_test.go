package model_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 1, "how many histories to try")
	records   = flag.Int("records", 1000, "records in a history")
	lookups   = flag.Int("lookups", 60, "request ids of a history to look up")
	shrink    = flag.Bool("shrink", false, "cut a failing history down to the records that matter")
)

func TestMain(m *testing.M) { testkit.Main(m) }

func TestRandomHistories(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			h := model.Generate(seed, *records)
			d := randomDelivery(seed, h)
			d.lookups = *lookups
			err := d.try(t)
			if err == nil {
				return
			}
			t.Error(err)
			if *shrink {
				d = d.shrunk(t)
				t.Errorf("cut down to:\n%s%v", d, d.try(t))
			}
		})
	}
}

// randomDelivery takes turns between the generator's order, a shuffle and the reverse, in batches of very uneven sizes.
func randomDelivery(seed uint64, h model.History) delivery {
	random := rand.New(rand.NewPCG(seed, 2))
	switch seed % 3 {
	case 1:
		random.Shuffle(len(h.Records), func(i, j int) { h.Records[i], h.Records[j] = h.Records[j], h.Records[i] })
	case 2:
		slices.Reverse(h.Records)
	}
	d := delivery{settings: h.Settings}
	for rest := h.Records; len(rest) > 0; {
		most := []int{1, 10, len(h.Records) / 5, len(h.Records) / 3}[random.IntN(4)]
		size := min(len(rest), 1+random.IntN(max(1, most)))
		d.batches = append(d.batches, batch{rest[:size], random.IntN(4) > 0})
		rest = rest[size:]
	}
	return d
}
