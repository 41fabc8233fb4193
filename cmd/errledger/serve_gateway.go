package main

import (
	"context"
	"net/http"

	"github.com/errledger/errledger/ingest"
	"github.com/errledger/errledger/query/access"
)

func (w *wiring) addGateway(context.Context) error {
	if !w.has("ingest") {
		return nil
	}
	o := ingest.Options{
		Config: w.settings.Ingest, Decoder: w.decoder, Store: w.store, Logger: w.log, Meter: w.telemetry.Meter, Tracer: w.telemetry.Tracer,
		Allowed: func(r *http.Request, api string) bool { return access.From(r.Context()).Allows(api) },
	}
	// With no store, Oldest stays unset: the collector then rejects what is too old.
	if w.store != nil {
		o.Oldest = w.store.Oldest
	}
	if w.cluster != nil {
		o.Producer = w.cluster.Producer(w.kafka.topics[0])
	}
	gateway, err := ingest.NewGateway(o)
	if err != nil {
		return err
	}
	w.onClose(gateway.Close)
	w.routes[access.Ingest], w.openAPI = gateway.Routes(), append(w.openAPI, ingest.OpenAPI)
	return nil
}
