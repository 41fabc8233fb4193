package rule

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/config"
)

// Verdict says that a rule's condition holds for one set of labels.
type Verdict struct {
	Labels           map[string]string
	Summary          string
	Value, Threshold float64
	// OnlyKeeps is set where the condition is enough to keep an alert and not to start one.
	OnlyKeeps bool
	// Unknown is set where it cannot be told, so that an alert stays just as it is.
	Unknown bool
	// Evidence is where to look for whom it hits.
	Evidence Range
}

// Range is a stretch of time whose last examples lie from Latest on. It is zero where there is nothing to look for.
type Range struct{ From, Latest, To time.Time }

// moment is a time at which a rule is judged. Its windows widen to whole minutes, as a trend's range does.
type moment struct{ now, end int64 }

func (m moment) start(window config.Duration) int64 { return floorTo(m.now-seconds(window), minute) }

// Judge gives the verdicts at a moment. Data could not arrive before watchedFrom, so its absence then means nothing.
func (t *Table) Judge(at, watchedFrom time.Time) []Verdict {
	r := t.rule
	m := moment{now: at.Unix(), end: ceilTo(at.Add(time.Second-1).Unix(), minute)}
	judge := map[string]func(*series, moment) *Verdict{
		BurnRate: r.burnRate, ErrorRatio: r.errorRatio, ErrorCount: r.errorCount, NewCode: r.newCode,
		RetryStorm: r.retryStorm, OutstandingCredits: r.outstanding, NoData: r.noData,
	}[r.Kind]
	var verdicts []Verdict
	for _, s := range t.series {
		v := judge(s, m)
		if r.Kind == BurnRate && (v == nil || v.Labels[SeverityLabel] != Page) {
			if page := r.unrecovered(s, m); page != nil {
				verdicts = append(verdicts, *page)
			}
		}
		if v != nil {
			v.OnlyKeeps = v.OnlyKeeps || r.Kind == NoData && at.Sub(watchedFrom) < r.Window.Std()
			verdicts = append(verdicts, *v)
		}
	}
	return verdicts
}

// verdict takes its evidence from the last hour, at most, in which the series counted anything since a time.
func (r *Rule) verdict(s *series, from, to int64, severity string, value, threshold float64, summary string) *Verdict {
	v := &Verdict{Labels: r.labels(s.key, severity), Summary: r.subject(s.key) + summary, Value: value, Threshold: threshold}
	if i := s.count.index(to) - 1; i >= 0 && r.Kind != NoData {
		last := s.count[i]
		latest := s.count[max(i-2, s.count.index(from))].from
		v.Evidence = Range{time.Unix(max(from, last.to-hour), 0), time.Unix(max(latest, last.to-hour), 0), time.Unix(last.to, 0)}
	}
	return v
}

func (s *series) ratio(from, to int64) (count, requests, ratio float64) {
	count, requests = s.count.sum(from, to), s.requests.sum(from, to)
	if requests > 0 {
		ratio = count / requests
	}
	return count, requests, ratio
}

// limit is the error ratio above which a tier fires. Rounding keeps 1 - 0.999 from falling just short of 0.001.
func (r *Rule) limit(tier Tier) float64 { return math.Round(tier.Factor*(1-*r.Objective)*1e12) / 1e12 }

func (r *Rule) burnRate(s *series, m moment) *Verdict {
	for _, tier := range r.Tiers {
		failed, requests, long := s.ratio(m.start(tier.Long), m.end)
		_, _, short := s.ratio(m.start(tier.Short), m.end)
		if limit := r.limit(tier); long > limit && short > limit && failed >= float64(*r.MinErrors) {
			burn := long / (1 - *r.Objective)
			return r.verdict(s, m.start(tier.Short), m.end, tier.Severity, burn, tier.Factor, fmt.Sprintf(
				"%s of requests failed over %s (%.0f of %.0f) and %s over %s, which burns the budget of a %s objective at %.1f times its pace",
				percent(long), tier.Long, failed, requests, percent(short), tier.Short, percent(*r.Objective), burn))
		}
	}
	return r.down(s, m)
}

// unrecovered keeps the page of a quiet series whose last requests all failed. A short window that is empty, or a
// count that slips under the floor, is no sign of recovery, and would page again with the next failure.
func (r *Rule) unrecovered(s *series, m moment) *Verdict {
	i := s.requests.index(m.end) - 1
	if i < 0 {
		return nil
	}
	if last := (*s.requests)[i]; s.count.sum(last.from, last.to) < last.value {
		return nil
	}
	for _, tier := range r.Tiers {
		if failed, requests, long := s.ratio(m.start(tier.Long), m.end); tier.Severity == Page && long > r.limit(tier) {
			v := r.verdict(s, m.start(tier.Long), m.end, Page, long/(1-*r.Objective), tier.Factor, fmt.Sprintf(
				"%s of requests failed over %s (%.0f of %.0f), the latest among them", percent(long), tier.Long, failed, requests))
			v.OnlyKeeps = true
			return v
		}
	}
	return nil
}

func (r *Rule) errorRatio(s *series, m moment) *Verdict {
	failed, requests, ratio := s.ratio(m.start(*r.Window), m.end)
	if ratio <= *r.Above || failed < float64(*r.MinErrors) {
		return r.down(s, m)
	}
	return r.verdict(s, m.start(*r.Window), m.end, r.Severity, ratio, *r.Above,
		fmt.Sprintf("%s of requests failed over %s (%.0f of %.0f), above %s", percent(ratio), r.Window, failed, requests, percent(*r.Above)))
}

// down gives a ticket for a series too quiet to reach its floor, in which every request has failed for a while.
func (r *Rule) down(s *series, m moment) *Verdict {
	if *r.DownAfter == config.Forever {
		return nil
	}
	requests := (*s.requests)[s.requests.index(floorTo(m.now-downLookBack, hour)):s.requests.index(m.end)]
	var failed float64
	var first bucket
	for _, b := range slices.Backward(requests) {
		if s.count.sum(b.from, b.to) < b.value {
			break
		}
		failed, first = failed+b.value, b
	}
	if failed < downErrors {
		return nil
	}
	v := r.verdict(s, first.from, m.end, Ticket, failed, downErrors,
		fmt.Sprintf("all of the last %.0f requests failed, and none has succeeded since %s", failed, clock(first.from)))
	// The run must be seen to last: a burst of failures and then no requests at all is no outage. An older
	// bucket is an hour wide, which makes a run look shorter than it did, so a short one keeps its alert.
	v.OnlyKeeps = requests[len(requests)-1].from-first.to+minute < seconds(*r.DownAfter)
	return v
}

func (r *Rule) errorCount(s *series, m moment) *Verdict {
	failed := s.count.sum(m.start(*r.Window), m.end)
	if failed <= *r.Above || failed < float64(*r.MinErrors) {
		return nil
	}
	return r.verdict(s, m.start(*r.Window), m.end, r.Severity, failed, *r.Above,
		fmt.Sprintf("%.0f requests failed over %s, above %s", failed, r.Window, number(*r.Above)))
}

func (r *Rule) newCode(s *series, m moment) *Verdict {
	from := m.start(*r.Window)
	failed := s.count.sum(from, m.end)
	if failed < float64(max(*r.MinErrors, 1)) || s.count[0].from < from {
		return nil
	}
	// Every code is new to an API that has only just begun to send.
	first := s.count[0].from
	if len(*s.requests) == 0 || (*s.requests)[0].from > first-seconds(*r.Learn) {
		return nil
	}
	return r.verdict(s, from, m.end, r.Severity, failed, float64(*r.MinErrors),
		fmt.Sprintf("this code was first seen at %s, and %.0f requests have failed with it", clock(first), failed))
}

func (r *Rule) retryStorm(s *series, m moment) *Verdict {
	retries, requests, ratio := s.ratio(m.start(*r.Window), m.end)
	if ratio <= *r.Above || retries < float64(*r.MinErrors) {
		return nil
	}
	return r.verdict(s, m.start(*r.Window), m.end, r.Severity, ratio, *r.Above,
		fmt.Sprintf("%s of requests over %s were failures that were retried (%.0f of %.0f), above %s", percent(ratio), r.Window, retries, requests, percent(*r.Above)))
}

func (r *Rule) outstanding(s *series, m moment) *Verdict {
	due := m.start(*r.OlderThan)
	if *r.OlderThan == 0 {
		due = m.end
	}
	owed := math.Round(s.count.sum(0, due)) / 1e6
	if owed <= *r.Above {
		return nil
	}
	v := r.verdict(s, 0, due, r.Severity, owed, *r.Above, fmt.Sprintf("%s credits have been owed and unpaid for more than %s", number(owed), r.OlderThan))
	v.Evidence = Range{time.Unix(0, 0), time.Unix(0, 0), time.Unix(due, 0)}
	return v
}

func (r *Rule) noData(s *series, m moment) *Verdict {
	from := m.start(*r.Window)
	if s.count.sum(from, m.end) > 0 {
		return nil
	}
	summary, silent := "no requests are on record", r.Window.Std().Seconds()
	if i := s.count.index(from) - 1; i >= 0 {
		summary, silent = "no requests have been seen since "+clock(s.count[i].to), float64(m.now-s.count[i].to)
	} else if !slices.ContainsFunc(r.expected(), func(key []string) bool { return slices.Equal(key, s.key) }) {
		return nil
	}
	v := r.verdict(s, from, m.end, r.Severity, silent, r.Window.Std().Seconds(), summary)
	v.OnlyKeeps = s.count.sum(from-busyWindow, from) < float64(*r.MinRequests)
	return v
}
