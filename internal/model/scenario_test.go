package model

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/shopspring/decimal"

	"github.com/errledger/errledger/internal/testkit"
)

func TestScenario(t *testing.T) {
	folder := filepath.Join(testkit.Cases(t), "scenario")
	h, err := ReadHistory(folder)
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(filepath.Join(folder, "expected.json"))
	if err != nil {
		t.Fatal(err)
	}
	type finding struct {
		Kind        string
		RequestID   string `json:"request_id"`
		Outstanding decimal.Decimal
	}
	type answers struct {
		Requests   int
		ByCode     map[string]map[string]decimal.Decimal `json:"by_code"`
		ByHour     map[string]map[string]decimal.Decimal `json:"by_hour"`
		Violations map[string]string
		Findings   []finding
	}
	var want answers
	if err := json.Unmarshal(text, &want); err != nil {
		t.Fatal(err)
	}

	for _, order := range []string{"as given", "reversed and doubled"} {
		m := modelOf(t, h)
		got := answers{len(m.Requests), map[string]map[string]decimal.Decimal{}, map[string]map[string]decimal.Decimal{}, map[string]string{}, nil}
		add := func(to map[string]map[string]decimal.Decimal, key, name string, n int64) {
			if to[key] == nil {
				to[key] = map[string]decimal.Decimal{}
			}
			value := decimal.NewFromInt(n)
			if slices.Contains([]string{"debited", "owed", "refunded", "outstanding"}, name) {
				value = value.Shift(-6)
			}
			to[key][name] = to[key][name].Add(value)
		}
		from := time.Date(2026, 12, 1, 0, 0, 0, 0, time.UTC)
		for _, trend := range []string{Errors, Retries, Credits} {
			for cell, measures := range m.Trend(Query{trend, from, from.AddDate(0, 0, 3), time.Hour, "code", nil}) {
				for name, n := range measures {
					if name == "wait_ms" || (name == "errors" && trend == Retries) {
						continue
					}
					add(got.ByHour, time.UnixMilli(cell.Bucket).UTC().Format(time.RFC3339), name, n)
					if cell.Key != "" {
						add(got.ByCode, cell.Key, name, n)
					}
				}
			}
		}
		for _, r := range m.Requests {
			if r.Violation != "" {
				got.Violations[r.RequestID] = r.Violation
			}
		}
		for _, f := range m.Findings() {
			got.Findings = append(got.Findings, finding{f.Kind, f.RequestID, decimalOf(f.Outstanding())})
		}
		for _, findings := range [][]finding{got.Findings, want.Findings} {
			slices.SortFunc(findings, func(a, b finding) int { return strings.Compare(a.RequestID+a.Kind, b.RequestID+b.Kind) })
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s (-want +got):\n%s", order, diff)
		}
		slices.Reverse(h.Records)
		h.Records = slices.Repeat(h.Records, 2)
	}
}
