package main

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"runtime/debug"
	"time"

	"github.com/errledger/errledger/collector/derive"
	"github.com/errledger/errledger/dashboards/console"
	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/telemetry"
	"github.com/errledger/errledger/query"
	"github.com/errledger/errledger/query/access"
)

// wiring holds the parts of a service while they are put together. A part that no role needs stays nil.
type wiring struct {
	serveOptions
	*service
	guard     *access.Guard
	listener  net.Listener
	telemetry *telemetry.Telemetry
	decoder   *event.Decoder
	cluster   *broker.Cluster
	store     *store.Store
	progress  *progress.Tracker

	// What the roles add to the HTTP server.
	routes   map[access.Role]map[string]http.Handler
	openAPI  [][]byte
	warnings func() []string
}

// startService starts the roles, and gives the service once it answers.
func startService(ctx context.Context, o serveOptions) (*service, error) {
	if err := o.settings.validate(); err != nil {
		return nil, err
	}
	// The heap is mostly batches with no pointers in them, so collecting it more often costs little and saves a third.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
	w := &wiring{serveOptions: o, service: &service{failed: make(chan error, 1)}, routes: map[access.Role]map[string]http.Handler{}}
	// The order is also the reverse of a clean stop: nothing new comes in, the collector flushes, ClickHouse goes last.
	for _, step := range []func(context.Context) error{
		w.addListener, w.addTelemetry, w.addKafka, w.addStore, w.addDerivation, w.addCollector, w.addGateway, w.addAlerts, w.addHTTP,
	} {
		if err := step(ctx); err != nil {
			return nil, errors.Join(err, w.stop())
		}
	}
	w.log.Info("listening", "url", w.url, "roles", w.roles, "version", version())
	return w.service, nil
}

// addListener comes first, so that a refused or busy address is reported before anything slow has begun.
func (w *wiring) addListener(context.Context) (err error) {
	if w.guard, err = access.New(w.settings.Auth, w.listen, w.log); err != nil {
		return err
	}
	if w.listener, err = net.Listen("tcp", w.listen); err != nil {
		return errors.New(err.Error() + "; choose another address with --listen")
	}
	if w.url = "http://" + w.listener.Addr().String(); w.guard.TLS() != nil {
		w.url = "https://" + w.listener.Addr().String()
	}
	w.onClose(func() error {
		_ = w.listener.Close() // the HTTP server has closed it, if that ever started
		return nil
	})
	return nil
}

func (w *wiring) addTelemetry(ctx context.Context) (err error) {
	if w.telemetry, err = telemetry.Start(ctx, version()); err == nil {
		w.onStop(w.telemetry.Close)
	}
	return err
}

func (w *wiring) addKafka(context.Context) (err error) {
	if len(w.kafka.brokers) == 0 {
		return nil
	}
	if w.cluster, err = broker.New(w.kafka.brokers, w.settings.Kafka); err == nil {
		w.onClose(w.cluster.Close)
	}
	return err
}

func (w *wiring) addStore(ctx context.Context) error {
	o, err := w.settings.storeOptions()
	if err != nil {
		return err
	}
	if w.decoder, err = event.NewDecoder(w.settings.Decoding, o.Policies); err != nil {
		return err
	}
	if w.cluster != nil && !w.has("collector") && !w.has("query") && !w.has("alerts") {
		return nil // a gateway to Kafka needs no ClickHouse
	}
	dsn, stop, err := w.database.host(ctx, w.settings, w.log)
	if err != nil {
		return err
	}
	w.onClose(stop)
	o.DSN, o.Logger, o.Meter = dsn, w.log, w.telemetry.Meter
	if w.store, err = store.Open(ctx, o); err != nil {
		return err
	}
	w.onClose(w.store.Close)
	return w.store.PublishSettings(ctx)
}

func (w *wiring) offsets(ctx context.Context) ([]broker.Partition, error) {
	return w.cluster.Progress(ctx, w.kafka.group, w.kafka.topics)
}

func (w *wiring) addDerivation(context.Context) error {
	if w.store == nil {
		return nil
	}
	// Whoever writes to the store also derives.
	if w.has("collector") || w.has("ingest") && w.cluster == nil {
		job, err := derive.New(w.store, w.telemetry.Tracer)
		if err != nil {
			return err
		}
		w.spawn(endless(job.Run))
	}
	var offsets progress.Offsets
	if w.cluster != nil {
		offsets = w.offsets
	}
	w.progress = progress.New(w.store, offsets)
	w.spawn(endless(w.progress.Run))
	return w.progress.Measure(w.telemetry.Meter)
}

func endless(run func(context.Context)) func(context.Context) error {
	return func(ctx context.Context) error {
		run(ctx)
		return nil
	}
}

// ready keeps its answers plain, since anyone may ask.
func (w *wiring) ready(ctx context.Context) error {
	if w.store != nil && w.store.Ping(ctx) != nil {
		return errors.New("ClickHouse does not answer")
	}
	if w.cluster != nil && (w.has("ingest") || w.has("collector")) {
		if _, err := w.offsets(ctx); err != nil {
			return errors.New("the Kafka brokers do not answer")
		}
	}
	return nil
}

func (w *wiring) addHTTP(context.Context) error {
	o := query.Options{
		Config: w.settings.Query, Guard: w.guard, StoredID: w.decoder.StoredID, Ready: w.ready, Warnings: w.warnings, Version: version(),
		OpenAPI: append(w.openAPI, access.OpenAPI), Logger: w.log, Meter: w.telemetry.Meter, Tracer: w.telemetry.Tracer,
	}
	if w.has("query") {
		o.Store, o.Progress = w.store, w.progress
	}
	api, err := query.New(o)
	if err != nil {
		return err
	}
	api.MountFor(access.Read, map[string]http.Handler{"GET /metrics": w.telemetry.Handler()})
	for role, routes := range w.routes {
		api.MountFor(role, routes)
	}
	if w.has("query") {
		api.Mount(w.guard.Routes())
		api.MountConsole(console.Handler())
	}
	// There is no ReadTimeout: the routes that take a body set their own deadlines.
	server := &http.Server{
		Handler: api.Handler(), TLSConfig: w.guard.TLS(), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		MaxHeaderBytes: 128 << 10, ErrorLog: slog.NewLogLogger(w.log.Handler(), slog.LevelDebug),
	}
	w.spawn(func(context.Context) error {
		var err error
		if server.TLSConfig != nil {
			err = server.ServeTLS(w.listener, "", "")
		} else {
			err = server.Serve(w.listener)
		}
		if errors.Is(err, http.ErrServerClosed) {
			return nil
		}
		return err
	})
	w.onStop(func(ctx context.Context) error {
		if server.Shutdown(ctx) != nil {
			return server.Close()
		}
		return nil
	})
	return nil
}
