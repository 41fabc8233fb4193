package rule

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/config"
)

func number(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

// percent keeps enough digits to tell 99.995% from 100% and 0.003% from 0.
func percent(ratio float64) string {
	scale := 10.0
	for distance := math.Min(math.Abs(ratio), math.Abs(1-ratio)) * 100; distance > 0 && distance*scale < 10 && scale < 1e6; {
		scale *= 10
	}
	return number(math.Round(ratio*100*scale)/scale) + "%"
}

func clock(unix int64) string { return time.Unix(unix, 0).UTC().Format("2006-01-02 15:04 UTC") }

// subject names a series at the start of a summary.
func (r *Rule) subject(key []string) string {
	var words []string
	for i, value := range key {
		words = append(words, r.By[i]+" "+cmp.Or(value, "(none)"))
	}
	if len(words) == 0 {
		return ""
	}
	return strings.Join(words, ", ") + ": "
}

// Condition says in a sentence or two when the rule fires.
func (r *Rule) Condition() string {
	failures := "fail"
	if r.Faults == "server" {
		failures = "fail by the server's fault"
	}
	var text string
	switch r.Kind {
	case BurnRate:
		var tiers []string
		for _, t := range r.Tiers {
			tiers = append(tiers, fmt.Sprintf("%s above %s over %s and %s", t.Severity, percent(r.limit(t)), t.Long, t.Short))
		}
		text = fmt.Sprintf("Too many requests %s for a %s objective: %s; with at least %d errors.", failures, percent(*r.Objective), strings.Join(tiers, ", "), *r.MinErrors)
	case ErrorRatio:
		text = fmt.Sprintf("More than %s of requests %s over %s, with at least %d errors.", percent(*r.Above), failures, r.Window, *r.MinErrors)
	case ErrorCount:
		if text = fmt.Sprintf("More than %s requests %s over %s.", number(*r.Above), failures, r.Window); r.ErrorsOnly {
			text += " Only for APIs with no error ratio."
		}
	case NewCode:
		text = fmt.Sprintf("A code not seen for %s appears at least %d times in %s, after %s of other traffic.", r.Memory, max(*r.MinErrors, 1), r.Window, r.Learn)
	case RetryStorm:
		text = fmt.Sprintf("More than %s of requests %s and are retried over %s, with at least %d retries.", percent(*r.Above), failures, r.Window, *r.MinErrors)
	case OutstandingCredits:
		text = fmt.Sprintf("More than %s credits are owed and unpaid for longer than %s.", number(*r.Above), r.OlderThan)
	case NoData:
		if text = fmt.Sprintf("No request is seen for %s.", r.Window); *r.MinRequests > 0 {
			text = fmt.Sprintf("No request is seen for %s, after at least %d in the hour before.", r.Window, *r.MinRequests)
		}
	case Pipeline:
		text = fmt.Sprintf("Kafka or ClickHouse is down, the trends are over %s behind, records are lost, a rule cannot be evaluated, or more than %d records are rejected in %s.",
			r.MaxLag, *r.MaxRejects, r.Window)
	}
	if r.DownAfter != nil && *r.DownAfter != config.Forever {
		text += fmt.Sprintf(" A ticket if every request fails for %s.", r.DownAfter)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Match)) {
		text += fmt.Sprintf(" Only %s %s.", name, strings.Join(r.Match[name], ", "))
	}
	if len(r.IgnoreCodes) > 0 {
		text += fmt.Sprintf(" Leaves out %s.", strings.Join(r.IgnoreCodes, ", "))
	}
	return text
}
