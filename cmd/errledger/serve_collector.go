package main

import (
	"context"

	"github.com/errledger/errledger/collector"
)

func (w *wiring) addCollector(context.Context) error {
	if w.cluster == nil || !w.has("collector") {
		return nil
	}
	c, err := collector.New(collector.Options{
		Config: w.settings.Collector, Cluster: w.cluster, Topics: w.kafka.topics, Group: w.kafka.group,
		Decoder: w.decoder, Store: w.store, Logger: w.log, Meter: w.telemetry.Meter, Tracer: w.telemetry.Tracer,
	})
	if err != nil {
		return err
	}
	w.warnings = func() []string { return c.Stats().Warnings }
	w.spawn(c.Run)
	return nil
}
