package rule

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
)

// LossWindow is how long records lost to Kafka's retention keep their alert.
const LossWindow = time.Hour

// Health is what a pipeline rule is judged on.
type Health struct {
	progress.Snapshot
	// WatchedFrom is when errledger started, or the last outage ended.
	WatchedFrom time.Time
	// Intake is nil until it has been read.
	Intake *store.Intake
	// Failing says, by name, why rules could not be evaluated. It is nil until they have been tried.
	Failing map[string]string
}

// JudgePipeline gives the verdicts of a pipeline rule, by the clock on the wall: there may be no watermark.
func (r *Rule) JudgePipeline(h Health, now time.Time) []Verdict {
	var verdicts []Verdict
	add := func(check, severity string, v Verdict) {
		v.Labels = r.labels(nil, severity)
		v.Labels[CheckLabel] = check
		verdicts = append(verdicts, v)
	}
	for check, err := range map[string]error{"clickhouse": h.StoreErr, "kafka": h.KafkaErr} {
		if name := strings.NewReplacer("clickhouse", "ClickHouse", "kafka", "Kafka").Replace(check); err != nil {
			add(check, r.Severity, Verdict{Value: 1, Summary: fmt.Sprintf("%s does not answer, so the other rules are held as they were: %v", name, err)})
		}
	}

	limit, age := r.MaxLag.Std(), now.Sub(h.Watermark)
	if h.Watermark.IsZero() {
		age = now.Sub(h.WatchedFrom)
	}
	// After a start or an outage the watermark is old for a known reason, and gets time to catch up.
	late := Verdict{Value: age.Seconds(), Threshold: limit.Seconds(), OnlyKeeps: now.Sub(h.WatchedFrom) <= limit}
	switch {
	case h.StoreErr != nil || h.KafkaErr != nil || h.Watermark.IsZero() && late.OnlyKeeps:
		add("lag", r.Severity, Verdict{Unknown: true})
		add("derivation", r.Severity, Verdict{Unknown: true})
	case h.OldestPending > limit:
		late.Value = h.OldestPending.Seconds()
		late.Summary = fmt.Sprintf("%d stored writes are not in the trends, the oldest for %s", h.Pending, h.OldestPending.Round(time.Second))
		add("derivation", r.Severity, late)
		add("lag", r.Severity, Verdict{Unknown: true})
	case age > limit:
		late.Summary = fmt.Sprintf("the trends and alerts are %s behind, with %d records waiting in Kafka", age.Round(time.Second), h.Lag)
		add("lag", r.Severity, late)
	}

	if h.Intake == nil || h.StoreErr != nil {
		add("rejects", Ticket, Verdict{Unknown: true})
		add("lost", r.Severity, Verdict{Unknown: true})
	} else {
		if n, parts := tally(h.Intake.Rejects); n > float64(*r.MaxRejects) {
			add("rejects", Ticket, Verdict{Value: n, Threshold: float64(*r.MaxRejects), Summary: fmt.Sprintf("%.0f records were rejected over %s (%s)", n, r.Window, parts)})
		}
		if n, parts := tally(h.Intake.Lost); n > 0 {
			add("lost", r.Severity, Verdict{Value: n, Summary: fmt.Sprintf("Kafka deleted %.0f records before they were read (%s)", n, parts)})
		}
	}

	if names := slices.Sorted(maps.Keys(h.Failing)); h.Failing == nil || h.StoreErr != nil {
		add("rules", Ticket, Verdict{Unknown: true})
	} else if len(names) > 0 {
		add("rules", Ticket, Verdict{Value: float64(len(names)), Summary: fmt.Sprintf("these rules cannot be evaluated: %s: %s", strings.Join(names, ", "), h.Failing[names[0]])})
	}
	return verdicts
}

func tally(counts map[string]uint64) (total float64, parts string) {
	var words []string
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		total += float64(counts[name])
		words = append(words, fmt.Sprintf("%s: %d", name, counts[name]))
	}
	return total, strings.Join(words, ", ")
}
