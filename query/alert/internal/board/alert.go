// Package board keeps the state of alerts: what is pending, firing and resolved, what is silenced, and who has
// been told.
package board

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// The states of an alert.
const (
	Pending  = "pending"
	Firing   = "firing"
	Resolved = "resolved"
)

// Alert is one spell of a rule's condition for one set of labels, as the API shows it. Its times are the data's.
// Its maps and slices are never changed in place.
type Alert struct {
	Fingerprint string            `json:"fingerprint"`
	Rule        string            `json:"rule"`
	Kind        string            `json:"kind"`
	Severity    string            `json:"severity"`
	State       string            `json:"state"`
	Labels      map[string]string `json:"labels"`
	Summary     string            `json:"summary"`
	Value       float64           `json:"value"`
	Threshold   float64           `json:"threshold"`
	Since       time.Time         `json:"since"`
	FiredAt     time.Time         `json:"fired_at,omitzero"`
	ResolvedAt  time.Time         `json:"resolved_at,omitzero"`
	Note        string            `json:"note,omitempty"`
	store.AlertEvidence
	URL        string   `json:"url,omitempty"`
	Runbook    string   `json:"runbook,omitempty"`
	SilencedBy []string `json:"silenced_by,omitempty"`
}

// entry is an alert with what the board remembers about it.
type entry struct {
	Alert
	// Group holds the labels shared by the alerts that go in one message with it.
	Group map[string]string `json:"group"`
	// ClearSince is when the condition stopped holding, while the alert is kept firing.
	ClearSince time.Time `json:"clear_since,omitzero"`
	// Ended is when it was resolved, by the clock on the wall.
	Ended time.Time `json:"ended,omitzero"`
	// Unannounced marks a resolved alert that is not worth telling to those who never heard of it.
	Unannounced bool              `json:"unannounced,omitempty"`
	Told        map[string]notice `json:"told,omitempty"`

	evidence rule.Range
	// gathered is when evidence was last looked for. An alert is not sent while it waits for its first.
	gathered time.Time
	waiting  bool
	asked    bool
}

// notice is the last that one receiver heard of an alert.
type notice struct {
	At       time.Time `json:"at"`
	Resolved bool      `json:"resolved,omitempty"`
	// Late is set if the alert was over before the receiver heard of it.
	Late bool `json:"late,omitempty"`
}

// Fingerprint hashes a set of labels.
func Fingerprint(labels map[string]string) string {
	var text []byte
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		text = fmt.Appendf(text, "%s\xff%s\xff", name, labels[name])
	}
	return fmt.Sprintf("%016x", xxh3.Hash(text))
}

// Compare puts firing before pending, pages before tickets, and then the newest and the worst first.
func Compare(a, b Alert) int {
	return cmp.Or(cmp.Compare(a.State, b.State), cmp.Compare(a.Severity, b.Severity), b.Since.Compare(a.Since),
		cmp.Compare(b.Value, a.Value), cmp.Compare(a.Fingerprint, b.Fingerprint))
}

// Silence stops the notices of the alerts that have all of its labels.
type Silence struct {
	ID        string            `json:"id"`
	Matchers  map[string]string `json:"matchers"`
	Reason    string            `json:"reason"`
	StartsAt  time.Time         `json:"starts_at"`
	EndsAt    time.Time         `json:"ends_at"`
	CreatedBy string            `json:"created_by"`
}

// State is scheduled, active or expired.
func (s Silence) State(now time.Time) string {
	switch {
	case !now.Before(s.EndsAt):
		return "expired"
	case now.Before(s.StartsAt):
		return "scheduled"
	}
	return "active"
}

func (s Silence) covers(labels map[string]string, now time.Time) bool {
	for name, value := range s.Matchers {
		if labels[name] != value {
			return false
		}
	}
	return s.State(now) == "active"
}
