package store

import (
	"math/rand/v2"
	"testing"
)

func TestAnIDSetAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var set idSet
	for range 2 {
		seen := map[uint64]bool{}
		for range 20_000 {
			// Few values, so that they repeat, crowd the same slots and include 0.
			id := random.Uint64N(70)<<40 | random.Uint64N(70)
			if set.add(id) == seen[id] {
				t.Fatalf("%x: seen before is %t", id, seen[id])
			}
			seen[id] = true
		}
		set.reset()
	}
}
