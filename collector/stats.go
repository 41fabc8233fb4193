package collector

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
)

// Stats is the state of one collector, not of its whole group.
type Stats struct {
	Partitions int `json:"partitions"`
	// Lag is the offsets not yet committed in its partitions, as of its last fetch.
	Lag int64 `json:"lag"`
	// Lost is the offsets that Kafka deleted before they were read, as found since the start.
	Lost int64 `json:"lost"`
	// LastProgress is the time of the last commit, or of the start.
	LastProgress time.Time `json:"last_progress"`
	// Warnings say what is wrong at the moment.
	Warnings []string `json:"warnings"`
}

// Stats asks neither Kafka nor the store, so it answers at once.
func (c *Collector) Stats() Stats {
	s := Stats{Lost: c.lost.Load(), LastProgress: c.progressed.Load().UTC(), Warnings: c.warnings.List()}
	if session := c.session.Load(); session != nil {
		s.Partitions = len(session.Claims)
		for _, claim := range session.Claims {
			s.Lag += claim.Lag()
		}
	}
	return s
}

type metrics struct {
	records, lost, retries, assignments metric.Int64Counter
	outcomes                            [outcomes]metric.AddOption
}

func (c *Collector) instrument() error {
	var errs []error
	counter := func(name, description string) metric.Int64Counter {
		made, err := c.o.Meter.Int64Counter("errledger_collector_"+name, metric.WithDescription(description))
		errs = append(errs, err)
		return made
	}
	gauge := func(name, description string, read func(Stats) float64) {
		_, err := c.o.Meter.Float64ObservableGauge("errledger_collector_"+name, metric.WithDescription(description),
			metric.WithFloat64Callback(func(_ context.Context, o metric.Float64Observer) error {
				o.Observe(read(c.Stats()))
				return nil
			}))
		errs = append(errs, err)
	}
	c.metrics = metrics{
		records:     counter("records", "Kafka records dealt with, by outcome."),
		lost:        counter("lost_records", "Offsets that Kafka deleted before they were read."),
		retries:     counter("retries", "Failed attempts to write a batch or commit its offsets."),
		assignments: counter("assignments", "Times that the group has dealt this collector its partitions."),
	}
	for outcome, name := range outcomeNames {
		c.metrics.outcomes[outcome] = metric.WithAttributes(attribute.String("outcome", name))
	}
	gauge("partitions", "Partitions that this collector holds.", func(s Stats) float64 { return float64(s.Partitions) })
	gauge("warnings", "Troubles that this collector has at the moment.", func(s Stats) float64 { return float64(len(s.Warnings)) })
	gauge("progress_age_seconds", "Time since the last commit, or 0 with nothing left to commit.", func(s Stats) float64 {
		if s.Lag == 0 {
			return 0
		}
		return time.Since(s.LastProgress).Seconds()
	})
	if err := errors.Join(errs...); err != nil {
		return err
	}
	// Prometheus sees the first loss as an increase only if the series began at zero.
	c.metrics.lost.Add(context.Background(), 0)
	return nil
}
