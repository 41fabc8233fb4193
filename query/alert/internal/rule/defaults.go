package rule

import (
	"cmp"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/config"
)

const runbooks = "https://github.com/errledger/errledger/blob/main/docs/runbooks.md#"

// Defaults is the set that runs when the settings name no rule.
func Defaults() []Rule {
	const steady = config.Duration(5 * time.Minute)
	// The first tier takes nine minutes to see a full outage at this objective, so a faster one goes before it.
	outage := Tier{30, config.Duration(5 * time.Minute), config.Duration(2 * time.Minute), Page}
	return []Rule{
		{Name: "server-errors", Kind: BurnRate, Objective: new(0.99), Tiers: append([]Tier{outage}, workbookTiers()...), MinErrors: new(20), KeepFiringFor: 3 * steady},
		{Name: "server-errors-count", Kind: ErrorCount, ErrorsOnly: true, Faults: "server", Above: new(100.0), Severity: Ticket, KeepFiringFor: steady},
		{Name: "new-code", Kind: NewCode, Learn: span(config.Day), MinErrors: new(3)},
		{Name: "retry-storm", Kind: RetryStorm, KeepFiringFor: steady},
		{Name: "outstanding-credits", Kind: OutstandingCredits, By: Words{"api", "code"}},
		{Name: "no-data", Kind: NoData, MinRequests: new(300)},
		{Name: "pipeline", Kind: Pipeline},
	}
}

// workbookTiers are those of the SRE workbook's chapter on alerting.
func workbookTiers() []Tier {
	const minute, hour = config.Duration(time.Minute), config.Duration(time.Hour)
	return []Tier{{14.4, hour, 5 * minute, Page}, {6, 6 * hour, 30 * minute, Page}, {1, 72 * hour, 6 * hour, Ticket}}
}

// ownFields gives the settings that only some kinds take, or nil for an unknown kind.
func ownFields(kind string) []string {
	counting := func(more ...string) []string { return append(more, "by", "match", "ignore_codes", "faults") }
	return map[string][]string{
		BurnRate:           counting("objective", "tiers", "min_errors", "down_after"),
		ErrorRatio:         counting("window", "above", "min_errors", "down_after"),
		ErrorCount:         counting("window", "above", "min_errors", "errors_only"),
		NewCode:            counting("window", "min_errors", "learn", "memory"),
		RetryStorm:         counting("window", "above", "min_errors"),
		OutstandingCredits: counting("older_than", "above"),
		NoData:             {"by", "match", "window", "min_requests", "memory"},
		Pipeline:           {"max_lag", "max_rejects", "window"},
	}[kind]
}

func (r *Rule) fillDefaults() {
	if r.By == nil && r.Kind != Pipeline {
		r.By = Words{"api"}
	}
	severity, faults, wait := Ticket, "all", time.Duration(0)
	switch r.Kind {
	case BurnRate:
		severity = Page
		if len(r.Match["code"])+len(r.Match["class"])+len(r.Match["status"]) == 0 {
			faults = "server"
		}
		r.fillTiers()
		r.fillRate()
	case ErrorRatio:
		severity, r.Window = Page, cmp.Or(r.Window, span(5*time.Minute))
		r.fillRate()
	case ErrorCount:
		severity, r.Window, r.MinErrors = Page, cmp.Or(r.Window, span(5*time.Minute)), cmp.Or(r.MinErrors, new(1))
	case NewCode:
		if !slices.Contains(r.By, "code") {
			r.By = append(slices.Clone(r.By), "code")
		}
		r.Window, r.MinErrors = cmp.Or(r.Window, span(time.Hour)), cmp.Or(r.MinErrors, new(1))
		r.Learn, r.Memory = cmp.Or(r.Learn, span(time.Hour)), cmp.Or(r.Memory, span(30*config.Day))
	case RetryStorm:
		r.Window, r.Above, r.MinErrors = cmp.Or(r.Window, span(5*time.Minute)), cmp.Or(r.Above, new(0.3)), cmp.Or(r.MinErrors, new(200))
	case OutstandingCredits:
		r.OlderThan, r.Above = cmp.Or(r.OlderThan, span(config.Day)), cmp.Or(r.Above, new(0.0))
	case NoData:
		faults, r.Window = "", cmp.Or(r.Window, span(10*time.Minute))
		r.MinRequests, r.Memory = cmp.Or(r.MinRequests, new(0)), cmp.Or(r.Memory, span(7*config.Day))
	case Pipeline:
		severity, faults, wait = Page, "", 15*time.Second
		r.MaxLag, r.MaxRejects = cmp.Or(r.MaxLag, span(2*time.Minute)), cmp.Or(r.MaxRejects, new(100))
		r.Window = cmp.Or(r.Window, span(5*time.Minute))
	}
	r.Severity, r.Faults, r.For = cmp.Or(r.Severity, severity), cmp.Or(r.Faults, faults), cmp.Or(r.For, span(wait))
	r.Runbook = cmp.Or(r.Runbook, runbooks+r.Kind)
	switch {
	case r.GroupBy != nil:
	case r.Kind == Pipeline:
		r.GroupBy = Words{CheckLabel}
	case slices.Contains(r.By, "api") && !slices.Contains(r.By, "customer"):
		r.GroupBy = Words{"api"}
	default:
		r.GroupBy = Words{}
	}
}

func (r *Rule) fillTiers() {
	if r.Objective != nil && *r.Objective > 1 {
		r.Objective = new(*r.Objective / 100)
	}
	if r.Tiers = slices.Clone(r.Tiers); len(r.Tiers) == 0 {
		r.Tiers = workbookTiers()
	}
	for i := range r.Tiers {
		if t := &r.Tiers[i]; r.Severity == Ticket {
			t.Severity = Ticket
		} else {
			t.Severity = cmp.Or(t.Severity, Page)
		}
	}
	slices.SortStableFunc(r.Tiers, func(a, b Tier) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(b.Factor, a.Factor))
	})
}

func (r *Rule) fillRate() {
	r.MinErrors = cmp.Or(r.MinErrors, new(10))
	// One customer or route that always fails is ordinary, and looking back days over each is costly.
	if r.Scope().Detail() == "code" {
		r.DownAfter = cmp.Or(r.DownAfter, span(30*time.Minute))
	}
	r.DownAfter = cmp.Or(r.DownAfter, new(config.Forever))
}
