package sim

import (
	"bytes"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/model"
)

// The records must mean to errledger what the simulator meant by them.
func TestRecordsDecodeAndAuditAsLabelled(t *testing.T) {
	o := Options{Seed: 3, Rate: 1, Length: 12 * time.Hour}
	h := model.History{Settings: o.Settings()}
	labels := map[string]Record{}
	for r := range simulate(t, o).Records() {
		h.Records = append(h.Records, bytes.Clone(r.Value))
		if r.Kind == request {
			labels[string(r.Key)] = *r
		}
	}
	m, err := h.Model()
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]int{}
	for _, r := range m.Requests {
		label := labels[r.RequestID]
		if r.Code != label.Code || len(r.Warnings) > 0 || (label.Careful && r.Violation != "") {
			t.Fatalf("%+v with violation %q was labelled %+v", *r.Event, r.Violation, label)
		}
		seen[r.Violation]++
	}
	for _, f := range m.Findings() {
		seen[f.Kind]++
		if f.Owed > 0 {
			seen[map[bool]string{true: "open", false: "repaid"}[f.Outstanding() > 0]]++
		}
	}
	t.Log(seen)
	for _, want := range []string{
		model.NotRetryable, model.UnsafeRetry, model.IgnoredRetryAfter, model.TooManyAttempts, model.NoBackoff,
		"charged_on_error", "double_charge", "open", "repaid",
	} {
		if seen[want] == 0 {
			t.Errorf("half a day has no %s", want)
		}
	}
}
