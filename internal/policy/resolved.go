package policy

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/errledger/errledger/internal/config"
)

// Resolved gives the settings with every policy in use written out in full, with all that it inherits.
func (s *Set) Resolved() Config {
	c := Config{APIs: map[string]API{}, Policies: map[string]Definition{}}
	for name, api := range s.apis {
		api.Policy = s.For(name).Name
		c.APIs[name] = api
	}
	for _, p := range s.All() {
		backoff := BackoffRule{Kind: "none", Base: config.Duration(p.Backoff.Base), Cap: config.Duration(p.Backoff.Cap)}
		if p.Backoff.Checked {
			backoff.Kind = "doubling"
		} else if backoff.Base > 0 {
			backoff.Kind = "full_jitter"
		}
		c.Policies[p.Name] = Definition{
			RetryWindow: new(config.Duration(p.RetryWindow)), IdempotencyWindow: new(config.Duration(p.IdempotencyWindow)),
			MaxAttempts: &p.MaxAttempts, Backoff: &backoff, NeedsKey: new(append([]string{}, p.needsKey...)),
			BillInBandErrors: &p.BillInBandErrors, OpenEnded: &p.openEnded, Advice: p.adviceRules(), Catalogue: p.catalogue,
		}
	}
	return c
}

// adviceRules lists a class of statuses where its last one has advice, and then only the statuses that differ.
func (p *Policy) adviceRules() map[Advice][]string {
	rules := map[Advice][]string{}
	for status, advice := range p.byStatus {
		ofClass := p.byStatus[status/100*100+99]
		if status%100 == 0 && ofClass != "" {
			rules[ofClass] = append(rules[ofClass], fmt.Sprintf("%dxx", status/100))
		}
		if advice != ofClass {
			rules[advice] = append(rules[advice], strconv.Itoa(status))
		}
	}
	for _, code := range slices.Sorted(maps.Keys(p.byCode)) {
		advice := p.byCode[code]
		if _, err := strconv.Atoi(code); err == nil {
			code = "code:" + code
		}
		rules[advice] = append(rules[advice], code)
	}
	return rules
}
