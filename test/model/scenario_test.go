//go:build full

package model_test

import (
	"flag"
	"path/filepath"
	"slices"
	"testing"

	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

var singly = flag.Bool("singly", false, "also deliver the scenario one record at a time, which takes minutes")

func TestScenario(t *testing.T) {
	h, err := model.ReadHistory(filepath.Join(testkit.Cases(t), "scenario"))
	testkit.Check(t, err)
	reversed := slices.Clone(h.Records)
	slices.Reverse(reversed)
	// cut makes batches of one size, with derivation after each.
	cut := func(records [][]byte, size int) delivery {
		d := delivery{settings: h.Settings, lookups: 20}
		for part := range slices.Chunk(records, size) {
			d.batches = append(d.batches, batch{part, true})
		}
		return d
	}
	// Every request is looked up, so the lookups and the trends are seen to agree on each.
	atOnce := cut(h.Records, len(h.Records))
	atOnce.lookups = len(h.Records)
	deliveries := map[string]delivery{
		"at once": atOnce, "in reverse": cut(reversed, 100), "twice over": cut(slices.Concat(h.Records, h.Records), 500),
	}
	if *singly {
		deliveries["one at a time"] = cut(h.Records, 1)
	}
	for name, d := range deliveries {
		t.Run(name, func(t *testing.T) {
			if err := d.try(t); err != nil {
				t.Error(err)
			}
		})
	}
}
