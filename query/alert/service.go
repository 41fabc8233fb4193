// Package alert evaluates standing rules on the trends, and tells receivers what fires and resolves.
package alert

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/metric/noop"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/notify"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

const (
	// storeTimeout bounds a read or write of the alerts' own records.
	storeTimeout = 5 * time.Second
	// saveEvery is how often the whole state is written. A change is written at once.
	saveEvery = 5 * time.Minute
)

// Options are the parts of a Service. Only Store is required, and Progress for Run.
type Options struct {
	Config Config
	Store  *store.Store
	// Progress gives the pipeline's latest state without blocking.
	Progress func() progress.Snapshot
	// URL is where this process answers, for links if the settings give no console_url.
	URL    string
	Logger *slog.Logger
	Meter  metric.Meter
	Now    func() time.Time
}

// Service runs the rules and answers the routes of alerts and silences.
type Service struct {
	o        Options
	rules    []*rule.Rule
	links    notify.Links
	board    *board.Board
	couriers []*notify.Courier
	metrics  metrics
	watch    watch

	// restored is set once Run has read the stored state, from when the board is the truth.
	restored atomic.Bool
	changed  chan struct{}
	// backtesting admits one backtest at a time.
	backtesting chan struct{}
	version     atomic.Int64
}

// New checks the settings and makes a service. It reads nothing yet.
func New(o Options) (*Service, error) {
	if err := o.Config.Validate(); err != nil {
		return nil, err
	}
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	if o.Meter == nil {
		o.Meter = noop.Meter{}
	}
	if o.Now == nil {
		o.Now = time.Now
	}
	s := &Service{o: o, links: o.Config.links(o.URL), board: board.New(o.Now), changed: make(chan struct{}, 1), backtesting: make(chan struct{}, 1)}
	var err error
	if s.rules, err = o.Config.rules(); err != nil {
		return nil, err
	}
	if s.metrics, err = s.newMetrics(); err != nil {
		return nil, err
	}
	for _, r := range o.Config.Receivers {
		s.couriers = append(s.couriers, notify.NewCourier(notify.NewSender(r, s.links, o.Now), s.board, o.Config.interval(), o.Logger, func(delivered bool) {
			s.metrics.countNotice(r.Name, delivered)
			s.saveSoon()
		}))
	}
	return s, nil
}

func (c Config) links(own string) notify.Links {
	// An address that stands for every interface is no place to link to.
	own = strings.NewReplacer("//[::]:", "//127.0.0.1:", "//0.0.0.0:", "//127.0.0.1:").Replace(own)
	return notify.Links(strings.TrimRight(cmp.Or(c.ConsoleURL, own, client.DefaultServer), "/"))
}

// Run evaluates and notifies until ctx ends. It outlasts any outage, and saves its state before it returns.
func (s *Service) Run(ctx context.Context) error {
	if s.o.Progress == nil {
		return errors.New("alerts need the pipeline's progress")
	}
	if !slices.ContainsFunc(s.rules, func(r *rule.Rule) bool { return r.Kind == rule.Pipeline }) {
		s.o.Logger.Info("no alert rule has kind pipeline, so an outage of Kafka or ClickHouse would hold the others unannounced")
	}
	s.watch.begin(s.o.Now())
	s.restore(ctx)
	var parts sync.WaitGroup
	for _, courier := range s.couriers {
		parts.Go(func() { courier.Run(ctx) })
	}
	parts.Go(func() { s.keepSaved(ctx) })
	// The pipeline is judged apart from the other rules, which wait on ClickHouse.
	parts.Go(func() { s.every(ctx, s.judgePipeline) })
	e := s.newEvaluation()
	s.every(ctx, func() { e.round(ctx, &parts) })
	parts.Wait()
	s.save(context.WithoutCancel(ctx), true)
	return nil
}

func (s *Service) every(ctx context.Context, work func()) {
	ticker := time.NewTicker(s.o.Config.interval())
	defer ticker.Stop()
	for ctx.Err() == nil {
		work()
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

// restore reports whether the stored state is on the board.
func (s *Service) restore(ctx context.Context) bool {
	if s.restored.Load() {
		return true
	}
	records, err := s.records(ctx, board.StateSearch())
	if err == nil {
		err = s.board.Restore(records)
	}
	if err != nil {
		s.warn(ctx, "alert state not read", err)
		return false
	}
	s.board.Retire(s.rules)
	var evaluated time.Time
	for _, r := range s.rules {
		if at := s.board.Mark(r.Name).At; at.After(evaluated) {
			evaluated = at
		}
	}
	s.watch.resume(evaluated)
	s.restored.Store(true)
	s.announce()
	return true
}

func (s *Service) records(ctx context.Context, q store.AlertSearch) ([]store.AlertRecord, error) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	return s.o.Store.AlertRecords(ctx, q)
}

func (s *Service) write(ctx context.Context, records ...store.AlertRecord) error {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	for {
		last := s.version.Load()
		if next := max(last+1, time.Now().UnixMicro()); s.version.CompareAndSwap(last, next) {
			return s.o.Store.SaveAlertRecords(ctx, records, next)
		}
	}
}

// announce has the board's news saved and sent.
func (s *Service) announce() {
	s.saveSoon()
	for _, courier := range s.couriers {
		courier.Wake()
	}
}

func (s *Service) saveSoon() {
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

func (s *Service) keepSaved(ctx context.Context) {
	whole := time.NewTicker(saveEvery)
	defer whole.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.changed:
			// What happens during an outage stays on the board, and is saved after it.
			if s.o.Progress().StoreErr == nil {
				s.save(ctx, false)
			}
		case <-whole.C:
			s.save(ctx, true)
		}
	}
}

func (s *Service) save(ctx context.Context, all bool) {
	if !s.restored.Load() {
		return
	}
	if err := s.board.Save(all, func(records []store.AlertRecord) error { return s.write(ctx, records...) }); err != nil {
		s.warn(ctx, "alert state not saved", err)
	}
}

func (s *Service) warn(ctx context.Context, what string, err error, more ...any) {
	if ctx.Err() == nil {
		s.o.Logger.Warn(what, append(more, "cause", err)...)
	}
}

func (s *Service) logChange(r *rule.Rule, change board.Change) {
	if len(change.Fired) > 0 {
		s.o.Logger.Info("alert fired", "rule", r.Name, "alerts", len(change.Fired), "summary", change.Fired[0].Summary)
	}
	if len(change.Resolved) > 0 {
		s.o.Logger.Info("alert resolved", "rule", r.Name, "alerts", len(change.Resolved))
	}
}
