package policy

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/config"
)

const (
	unsafeMethods = "UNSAFE"
	mostAttempts  = 100
	// The windows bound how far derivation reads around each new minute.
	longestRetryWindow       = config.Day
	longestIdempotencyWindow = 31 * config.Day
)

var (
	statusClass = regexp.MustCompile(`^[1-5][xX]{2}$`)
	methodName  = regexp.MustCompile(`^[A-Z-]+$`)
)

// extend gives a copy of p with the definition laid over it. An error begins with the key at fault.
func (p Policy) extend(name string, d Definition) (*Policy, error) {
	p.Name = name
	if d.MaxAttempts != nil {
		if p.MaxAttempts = *d.MaxAttempts; p.MaxAttempts < 0 || p.MaxAttempts > mostAttempts {
			return nil, fmt.Errorf("max_attempts is %d: it must be from 1 to %d, or 0 for no limit", p.MaxAttempts, mostAttempts)
		}
	}
	if d.BillInBandErrors != nil {
		p.BillInBandErrors = *d.BillInBandErrors
	}
	if d.OpenEnded != nil {
		p.openEnded = *d.OpenEnded
	}
	return &p, cmp.Or(
		setWindow("retry_window", &p.RetryWindow, d.RetryWindow, longestRetryWindow),
		setWindow("idempotency_window", &p.IdempotencyWindow, d.IdempotencyWindow, longestIdempotencyWindow),
		p.setBackoff(d.Backoff), p.setNeedsKey(d.NeedsKey), p.addCatalogue(d.Catalogue), p.addAdvice(d.Advice),
	)
}

func setWindow(key string, window *time.Duration, value *config.Duration, longest time.Duration) error {
	if value == nil {
		return nil
	}
	if *window = value.Std(); *window < time.Second || *window > longest {
		return fmt.Errorf("%s is %s: it must be from 1s to %s", key, value, config.Duration(longest))
	}
	return nil
}

func (p *Policy) setBackoff(rule *BackoffRule) error {
	if rule == nil {
		return nil
	}
	b := Backoff{Base: cmp.Or(rule.Base.Std(), p.Backoff.Base), Cap: cmp.Or(rule.Cap.Std(), p.Backoff.Cap)}
	switch rule.Kind {
	case "none":
		p.Backoff = Backoff{}
		return nil
	case "", "doubling":
		b.Checked = true
	case "full_jitter":
	default:
		return fmt.Errorf("backoff.kind is %q: it must be doubling, full_jitter or none", rule.Kind)
	}
	if b.Base < time.Millisecond || b.Cap < b.Base || b.Cap > config.Day {
		return errors.New("backoff needs a base of at least 1ms and a cap from the base to 1d, like {base: 1s, cap: 60s}")
	}
	p.Backoff = b
	return nil
}

func (p *Policy) setNeedsKey(methods *[]string) error {
	if methods == nil {
		return nil
	}
	p.needsKey = nil
	for _, method := range *methods {
		upper := strings.ToUpper(method)
		if !methodName.MatchString(upper) {
			return fmt.Errorf("needs_key has %q: list methods, or unsafe for all but GET and HEAD", method)
		}
		p.needsKey = append(p.needsKey, upper)
	}
	return nil
}

func (p *Policy) addCatalogue(entries map[string]Entry) error {
	p.catalogue = copyOf(p.catalogue)
	for _, code := range slices.Sorted(maps.Keys(entries)) {
		entry, inherited := entries[code], p.catalogue[code]
		if code == "" {
			return errors.New("catalogue has an empty code")
		}
		for _, status := range entry.Statuses {
			if status < 100 || status > 599 {
				return fmt.Errorf("catalogue.%s.statuses has %d: a status is from 100 to 599", code, status)
			}
		}
		if entry.Statuses == nil {
			entry.Statuses = inherited.Statuses
		}
		entry.Meaning, entry.Action = cmp.Or(entry.Meaning, inherited.Meaning), cmp.Or(entry.Action, inherited.Action)
		p.catalogue[code] = entry
	}
	return nil
}

// addAdvice applies classes before statuses, so that a status beats its class within one definition.
func (p *Policy) addAdvice(rules map[Advice][]string) error {
	p.byCode = copyOf(p.byCode)
	given, statuses := map[string]Advice{}, map[int]Advice{}
	for _, advice := range slices.Sorted(maps.Keys(rules)) {
		if !slices.Contains([]Advice{Yes, No, Once, Idempotent, Maybe}, advice) {
			return fmt.Errorf("advice has the key %q: the keys are yes, no, once, idempotent and maybe", advice)
		}
		for _, target := range rules[advice] {
			if other, twice := given[target]; twice && other != advice {
				return fmt.Errorf("advice lists %s under both %s and %s", target, other, advice)
			}
			given[target] = advice
			status, err := strconv.Atoi(target)
			switch {
			case target == "":
				return fmt.Errorf("advice.%s has an empty entry", advice)
			case statusClass.MatchString(target):
				for i := range 100 {
					p.byStatus[int(target[0]-'0')*100+i] = advice
				}
			case err == nil && (status == 0 || (status >= 100 && status <= 599)):
				statuses[status] = advice
			default:
				p.byCode[strings.TrimPrefix(target, "code:")] = advice
			}
		}
	}
	for status, advice := range statuses {
		p.byStatus[status] = advice
	}
	return nil
}

func copyOf[V any](m map[string]V) map[string]V {
	out := make(map[string]V, len(m))
	maps.Copy(out, m)
	return out
}
