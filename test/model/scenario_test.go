//go:build full

package model_test

import (
	"path/filepath"
	"testing"

	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/testkit"
)

// Every request is looked up, so the lookups and the trends are seen to agree on each.
func TestScenario(t *testing.T) {
	h, err := model.ReadHistory(filepath.Join(testkit.Cases(t), "scenario"))
	if err != nil {
		t.Fatal(err)
	}
	d := randomDelivery(0, h)
	d.lookups = len(h.Records)
	if err := d.try(t); err != nil {
		t.Error(err)
	}
}
