// Package policy holds each API's published rules: its error catalogue, what may be retried and how, and what is billed.
package policy

import (
	"slices"
	"time"
)

// Advice says whether a failure is worth retrying.
type Advice string

// The kinds of advice.
const (
	Yes        Advice = "yes"
	No         Advice = "no"
	Once       Advice = "once"
	Idempotent Advice = "idempotent"
	Maybe      Advice = "maybe"
)

// Backoff is the growing wait between retries. Full jitter is not Checked, since no single wait is too short.
type Backoff struct {
	Checked   bool
	Base, Cap time.Duration
}

// Entry describes one code of a catalogue.
type Entry struct {
	// Statuses are those that the code is sent with. An envelope with no status gets the first.
	Statuses []int  `yaml:"statuses,omitempty,flow"`
	Meaning  string `yaml:"meaning,omitempty"`
	Action   string `yaml:"action,omitempty"`
}

// Policy is a Definition with all that it extends filled in. It never changes, so it is safe to share.
type Policy struct {
	Name                           string
	RetryWindow, IdempotencyWindow time.Duration
	// MaxAttempts is 0 where there is no limit.
	MaxAttempts      int
	Backoff          Backoff
	BillInBandErrors bool

	needsKey  []string
	openEnded bool
	catalogue map[string]Entry
	byCode    map[string]Advice
	byStatus  [600]Advice
}

// Advice gives a failure's advice. A status of -1 means none.
func (p *Policy) Advice(code string, status int, retryable *bool) Advice {
	if retryable != nil {
		if *retryable {
			return Yes
		}
		return No
	}
	if advice, ok := p.byCode[code]; ok {
		return advice
	}
	if status < 0 || (status >= 200 && status < 300) {
		status = p.Status(code)
	}
	if status >= 0 && status < len(p.byStatus) && p.byStatus[status] != "" {
		return p.byStatus[status]
	}
	return Maybe
}

// Status gives the status that the catalogue lists first for a code, or -1.
func (p *Policy) Status(code string) int {
	if statuses := p.catalogue[code].Statuses; len(statuses) > 0 {
		return statuses[0]
	}
	return -1
}

// NeedsKey reports whether a retry by this method must carry an idempotency key.
func (p *Policy) NeedsKey(method string) bool {
	return slices.Contains(p.needsKey, method) ||
		(slices.Contains(p.needsKey, unsafeMethods) && method != "GET" && method != "HEAD")
}

// Entry looks a code up in the catalogue.
func (p *Policy) Entry(code string) (Entry, bool) {
	entry, ok := p.catalogue[code]
	return entry, ok
}

// HasCatalogue reports whether the catalogue claims to be complete, so that an unlisted code is the API's fault.
func (p *Policy) HasCatalogue() bool { return len(p.catalogue) > 0 && !p.openEnded }
