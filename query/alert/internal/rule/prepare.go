package rule

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
)

const longestWindow = config.Duration(400 * config.Day)

var (
	ruleName  = regexp.MustCompile(`^[\pL\pN][\pL\pN_.:/ -]{0,99}$`)
	labelName = regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9_]*$`)
)

// Prepare checks rules, and gives copies with their defaults filled in.
func Prepare(rules []Rule) ([]*Rule, error) {
	var prepared []*Rule
	var errs []error
	for i, r := range rules {
		err := r.prepare()
		if slices.ContainsFunc(prepared, func(other *Rule) bool { return other.Name == r.Name }) {
			err = errors.New("another rule has this name")
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("alerts.rules[%d] %q: %w", i, r.Name, err))
		}
		prepared = append(prepared, &r)
	}
	return prepared, errors.Join(errs...)
}

func (r *Rule) prepare() error {
	if !ruleName.MatchString(r.Name) {
		return errors.New("name must be 1 to 100 letters, digits, spaces or _.:/-")
	}
	own := ownFields(r.Kind)
	if own == nil {
		return fmt.Errorf("kind is %q: it takes burn_rate, error_ratio, error_count, new_code, retry_storm, outstanding_credits, no_data or pipeline", r.Kind)
	}
	fields, err := r.Fields()
	if err != nil {
		return err
	}
	common := []string{"name", "kind", "severity", "for", "keep_firing_for", "labels", "group_by", "runbook"}
	for _, field := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains(common, field) && !slices.Contains(own, field) {
			return fmt.Errorf("%s is not a setting of %s, which takes %s", field, r.Kind, strings.Join(own, ", "))
		}
	}
	r.fillDefaults()
	for _, check := range []func() error{r.checkDimensions, r.checkLabels, r.checkTimes, r.checkThresholds} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (r *Rule) checkDimensions() error {
	for _, name := range slices.Concat(r.By, slices.Sorted(maps.Keys(r.Match))) {
		if !slices.Contains(store.Dimensions(), name) {
			return fmt.Errorf("%q is not a dimension: by and match take %s", name, strings.Join(store.Dimensions(), ", "))
		}
		if r.Kind == NoData && isOutcome(name) {
			return fmt.Errorf("no_data watches all requests, so it cannot use %s", name)
		}
		if values, set := r.Match[name]; set && len(values) == 0 {
			return fmt.Errorf("match.%s is empty", name)
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(r.By)))) != len(r.By) {
		return errors.New("by names a dimension twice")
	}
	for _, status := range r.Match["status"] {
		if _, ok := parseStatus(status); !ok {
			return fmt.Errorf("match.status has %q: it takes HTTP statuses, 0 or none; for all 5xx use the class service_unavailable", status)
		}
	}
	classes := []string{"authentication", "insufficient_credits", "not_found", "conflict", "rate_limit", "bad_request",
		"service_unavailable", "network", "in_band", "unknown", "(duplicate)"}
	for _, class := range r.Match["class"] {
		if !slices.Contains(classes, class) {
			return fmt.Errorf("match.class has %q: it takes %s", class, strings.Join(classes, ", "))
		}
	}
	if r.Faults != "" && r.Faults != "all" && r.Faults != "server" {
		return fmt.Errorf("faults is %q: it takes server or all", r.Faults)
	}
	return nil
}

func (r *Rule) checkLabels() error {
	severities := []string{r.Severity}
	for _, tier := range r.Tiers {
		severities = append(severities, tier.Severity)
	}
	for _, severity := range severities {
		if severity != Page && severity != Ticket {
			return fmt.Errorf("severity is %q: it takes page or ticket", severity)
		}
	}
	for name, value := range r.Labels {
		if !labelName.MatchString(name) || value == "" {
			return fmt.Errorf("label %q needs a name of letters, digits and _, and a value", name)
		}
		if name == NameLabel || name == SeverityLabel || name == CheckLabel || slices.Contains(store.Dimensions(), name) {
			return fmt.Errorf("label %q is set by errledger", name)
		}
	}
	for _, name := range r.GroupBy {
		if !slices.Contains(r.By, name) && (name != CheckLabel || r.Kind != Pipeline) {
			return fmt.Errorf("group_by has %q, which is not in by", name)
		}
	}
	if link, err := url.Parse(r.Runbook); err != nil || link.Host == "" || link.Scheme != "http" && link.Scheme != "https" {
		return errors.New("runbook must be an http or https URL")
	}
	return nil
}

func (r *Rule) checkTimes() error {
	for name, d := range map[string]*config.Duration{"window": r.Window, "memory": r.Memory, "max_lag": r.MaxLag} {
		if d != nil && (d.Std() < time.Second || *d > longestWindow) {
			return fmt.Errorf("%s is %s: it must be from 1s to %s", name, d, longestWindow)
		}
	}
	for name, d := range map[string]*config.Duration{"for": r.For, "keep_firing_for": &r.KeepFiringFor, "learn": r.Learn, "older_than": r.OlderThan} {
		if d != nil && *d > longestWindow {
			return fmt.Errorf("%s is %s: it must be at most %s", name, d, longestWindow)
		}
	}
	switch {
	case r.DownAfter != nil && *r.DownAfter != config.Forever && (r.DownAfter.Std() < time.Minute || r.DownAfter.Std() > config.Day):
		return errors.New("down_after must be from 1m to 1d, or forever to turn it off")
	case r.Memory != nil && *r.Memory <= *r.Window, r.Learn != nil && *r.Memory <= *r.Window+*r.Learn:
		return fmt.Errorf("memory (%s) must be longer than window and learn together", r.Memory)
	case r.Kind == NewCode && *r.For >= *r.Window:
		return errors.New("it could never fire: a code is new for one window, and `for` is no shorter")
	}
	return nil
}

func (r *Rule) checkThresholds() error {
	for name, n := range map[string]*int{"min_errors": r.MinErrors, "min_requests": r.MinRequests, "max_rejects": r.MaxRejects} {
		if n != nil && *n < 0 {
			return fmt.Errorf("%s must not be negative", name)
		}
	}
	switch {
	case r.Kind == BurnRate:
		return r.checkObjective()
	case r.Above == nil && slices.Contains(ownFields(r.Kind), "above"):
		return errors.New("above is missing")
	case r.Above != nil && *r.Above < 0:
		return errors.New("above must not be negative")
	case (r.Kind == ErrorRatio || r.Kind == RetryStorm) && *r.Above >= 1:
		return fmt.Errorf("it could never fire: above is %v, and a ratio is at most 1; write 5%% as 0.05", *r.Above)
	}
	return nil
}

func (r *Rule) checkObjective() error {
	if r.Objective == nil || *r.Objective <= 0 || *r.Objective >= 1 {
		return errors.New("objective must be a share of requests below 100%, like 0.999 or 99.9")
	}
	for _, tier := range r.Tiers {
		if tier.Factor <= 0 || tier.Short.Std() < time.Second || tier.Short > tier.Long || tier.Long > longestWindow {
			return fmt.Errorf("each tier needs a factor above 0, and windows with 1s <= short <= long <= %s", longestWindow)
		}
		if limit := r.limit(tier); limit >= 1 {
			return fmt.Errorf("it could never fire: at an objective of %s, a burn rate of %v needs more than %s of requests to fail; raise the objective or set lower tiers",
				percent(*r.Objective), tier.Factor, percent(limit))
		}
	}
	return nil
}
