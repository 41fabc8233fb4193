// Package derive is the job that turns stored events into trends, retry verdicts and findings.
//
// Any number of processes may run it at once. It keeps nothing between runs: the store's marks say what is new.
package derive

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"
	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/store"
)

const (
	// pollEvery is how soon work left by another process is noticed.
	pollEvery = 2 * time.Second
	// Under steady traffic the job rests between runs, so that a busy minute is not recomputed without pause.
	rest        = 500 * time.Millisecond
	expireEvery = 10 * time.Minute
)

// Job derives for one store, by that store's policies.
type Job struct {
	store    *store.Store
	log      *slog.Logger
	tracer   trace.Tracer
	runTime  metric.Float64Histogram
	failures metric.Int64Counter
}

// New makes a job. The tracer may be nil.
func New(s *store.Store, tracer trace.Tracer) (*Job, error) {
	if tracer == nil {
		tracer = noop.Tracer{}
	}
	runTime, err1 := s.Meter.Float64Histogram("errledger_derive_duration", metric.WithUnit("s"),
		metric.WithExplicitBucketBoundaries(.05, .1, .25, .5, 1, 2.5, 5, 10, 30, 60),
		metric.WithDescription("Time of one run of derivation."))
	failures, err2 := s.Meter.Int64Counter("errledger_derive_failures",
		metric.WithDescription("Runs of derivation that failed and will be repeated."))
	return &Job{s, s.Logger, tracer, runTime, failures}, errors.Join(err1, err2)
}

// Run derives and expires until ctx ends. It outlasts any outage.
func (j *Job) Run(ctx context.Context) {
	var expired time.Time
	failing := false
	for ctx.Err() == nil {
		select {
		case <-j.store.Written(): // this run will see that write
		default:
		}
		run, err := j.step(ctx, false)
		if err == nil && time.Since(expired) > expireEvery {
			expired, err = time.Now(), j.store.Expire(ctx)
		}
		switch {
		case ctx.Err() != nil:
		case err != nil:
			j.failures.Add(ctx, 1)
			if !failing {
				j.log.Error("derivation failed; trends lag until it works again", "error", err)
			}
			wait(ctx, time.Second, nil)
		case run != nil && run.More:
		case run != nil && len(j.store.Written()) > 0:
			wait(ctx, rest, nil)
		default:
			wait(ctx, pollEvery, j.store.Written())
		}
		if failing && err == nil {
			j.log.Info("derivation works again")
		}
		failing = err != nil
	}
}

// Drain derives until no mark is due, those of other processes included.
func (j *Job) Drain(ctx context.Context) error {
	for {
		if run, err := j.step(ctx, true); err != nil || run == nil {
			return err
		}
	}
}

// step makes one run, or gives nil if there was nothing to do.
func (j *Job) step(ctx context.Context, eager bool) (*store.Run, error) {
	began := time.Now()
	run, err := j.store.BeginRun(ctx, eager)
	if err != nil || run == nil {
		return nil, err
	}
	ctx, span := j.tracer.Start(ctx, "derive", trace.WithTimestamp(began), trace.WithAttributes(attribute.Int64("events", int64(run.Events))))
	defer span.End()

	var verdicts errgroup.Group
	if run.Bulk() {
		verdicts.SetLimit(1) // to halve the memory
	}
	verdicts.Go(func() error { return judgeRetries(ctx, run, j.store.Policies) })
	verdicts.Go(func() error { return settleCredits(ctx, run, j.store.Policies) })
	if err = verdicts.Wait(); err == nil {
		err = run.Finish(ctx)
	}
	if err != nil {
		span.SetStatus(codes.Error, err.Error())
		return nil, err
	}
	j.runTime.Record(ctx, time.Since(began).Seconds())
	return run, nil
}

func wait(ctx context.Context, longest time.Duration, wake <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(longest):
	}
}
