// Package doctor checks an installation, and says how to mend what it finds.
package doctor

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/terminal"
)

// Report prints checks as they are made.
type Report struct {
	Out io.Writer
	// Failed is set once a check has failed. A warning does not set it.
	Failed bool
}

// Pass reports that all is well with a subject.
func (r *Report) Pass(subject, format string, args ...any) {
	r.print("ok", subject, fmt.Sprintf(format, args...), "")
}

// Warn reports something that needs a look.
func (r *Report) Warn(subject, finding, remedy string) { r.print("warn", subject, finding, remedy) }

// Fail reports something that stops errledger or loses data.
func (r *Report) Fail(subject, finding, remedy string) {
	r.Failed = true
	r.print("FAIL", subject, finding, remedy)
}

func (r *Report) print(verdict, subject, finding, remedy string) {
	const indent = "\n                  "
	text := strings.ReplaceAll(terminal.SafeLines(finding), "\n", indent)
	if remedy != "" {
		text += indent + "To mend: " + terminal.Safe(remedy)
	}
	fmt.Fprintf(r.Out, "%-5s %-11s %s\n", verdict, subject, text)
}

// Database reports on ClickHouse, the schema, the disk and derivation.
func (r *Report) Database(h store.Health) {
	r.Pass("clickhouse", "version %s answers", h.ServerVersion)
	if h.ClockAhead.Abs() > 30*time.Second {
		r.Warn("clock", fmt.Sprintf("ClickHouse's clock differs from this machine's by %s", h.ClockAhead.Abs().Round(time.Second)), "run NTP on both.")
	}
	r.disk(h)
	switch {
	case h.SchemaErr != nil:
		r.Fail("schema", h.SchemaErr.Error(), "")
	case h.Schema < store.SchemaVersion():
		r.Warn("schema", fmt.Sprintf("version %d, and this release uses %d", h.Schema, store.SchemaVersion()), "start `errledger serve`, which migrates it.")
	default:
		r.Pass("schema", "version %d", h.Schema)
		r.contents(h)
	}
}

func (r *Report) disk(h store.Health) {
	const gib, remedy = 1 << 30, "free some space, or shorten `retention` and restart. Kafka holds the events meanwhile."
	finding := fmt.Sprintf("%.1f GiB free of %.1f", float64(h.Free)/gib, float64(h.Total)/gib)
	switch {
	case h.Free < gib/4:
		r.Fail("disk", finding, remedy)
	case h.Free < h.Total/10:
		r.Warn("disk", finding, remedy)
	default:
		r.Pass("disk", "%s", finding)
	}
	// ClickHouse slows inserts at 1,000 parts in a partition.
	if h.MostParts > 500 {
		r.Warn("merges", fmt.Sprintf("a partition has %d parts", h.MostParts), "give ClickHouse more CPU or a faster disk, or run fewer writers.")
	}
	if h.Broken > 0 {
		r.Warn("parts", fmt.Sprintf("ClickHouse has set %d damaged parts aside", h.Broken),
			"see system.detached_parts. If they held acknowledged events, read the topic again with a new --group, or restore a backup.")
	}
}

func (r *Report) contents(h store.Health) {
	if b := h.Backlog; b.Age > time.Minute {
		r.Fail("derivation", fmt.Sprintf("%d events have waited up to %s to show in the trends", b.Events, b.Age.Round(time.Second)),
			"start a process with the collector role. If one runs, its log says why derivation fails.")
	} else {
		r.Pass("derivation", "up to date")
	}
	for _, l := range h.Losses[:min(len(h.Losses), 5)] {
		r.Warn("losses", fmt.Sprintf("on %s, offsets %d to %d of %s/%d were gone from Kafka before they were read", l.Time.Format(time.DateOnly), l.From, l.To-1, l.Topic, l.Partition),
			"raise the topic's retention.ms, and send that period again from the API's own logs.")
	}
	for _, reason := range slices.Sorted(maps.Keys(h.Rejects)) {
		r.Warn("rejects", fmt.Sprintf("%d records were rejected as %s", h.Rejects[reason], reason),
			"see the console's Rejects page, fix the sender or the settings, and run `errledger rejects replay`.")
	}
}

// Kafka reports on the brokers, the topics and the group's lag.
func (r *Report) Kafka(ctx context.Context, cluster *broker.Cluster, group string, topics []string) {
	ctx, cancel := context.WithTimeout(ctx, 15*time.Second)
	defer cancel()
	topics = cluster.Topics(topics...)
	partitions, err := cluster.Progress(ctx, group, topics)
	if err != nil {
		r.Fail("kafka", err.Error(), "check --kafka, that the brokers' advertised addresses can be reached from here, and kafka.tls and kafka.sasl.")
		return
	}
	for _, topic := range topics {
		var count, lag int64
		for _, p := range partitions {
			if p.Topic == topic {
				count, lag = count+1, lag+p.Lag()
			}
		}
		switch {
		case count == 0:
			r.Fail("kafka", "the topic "+topic+" does not exist", "create it, with cleanup.policy=delete, or correct --topic.")
		case lag > 1_000_000:
			r.Warn("kafka", fmt.Sprintf("the group %s is %d records behind on %s", group, lag, topic), "start or add collectors, up to one for each partition.")
		default:
			r.Pass("kafka", "%s has %d partitions, and the group %s is %d records behind", topic, count, group, lag)
		}
	}
	compacted, err := cluster.Compacted(ctx, topics)
	if err != nil {
		r.Warn("kafka", "the topics' cleanup.policy could not be read: "+err.Error(), "see for yourself that it is delete.")
	}
	for _, topic := range compacted {
		r.Fail("kafka", "the topic "+topic+" is compacted, which erases events that share a request id", "set its cleanup.policy to delete.")
	}
}
