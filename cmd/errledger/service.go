package main

import (
	"context"
	"errors"
	"slices"
	"time"
)

// stopTimeout bounds each step of a clean stop. Whatever is unfinished by then is picked up at the next start.
const stopTimeout = 10 * time.Second

// service is the parts of a running errledger. They stop in the reverse of the order in which they started.
type service struct {
	// url is where the service answers.
	url    string
	stops  []func(context.Context) error
	failed chan error
}

func (s *service) onStop(stop func(context.Context) error) { s.stops = append(s.stops, stop) }

func (s *service) onClose(closer func() error) {
	s.onStop(func(context.Context) error { return closer() })
}

// spawn runs a part until its turn to stop. If it fails before that, the whole service stops.
func (s *service) spawn(run func(context.Context) error) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := run(ctx); err != nil && ctx.Err() == nil {
			select {
			case s.failed <- err:
			default:
			}
		}
	}()
	s.onStop(func(context.Context) error {
		cancel()
		<-done
		return nil
	})
}

// wait blocks until ctx ends or a part fails, and then stops the service.
func (s *service) wait(ctx context.Context) (err error) {
	select {
	case <-ctx.Done():
	case err = <-s.failed:
	}
	return errors.Join(err, s.stop())
}

func (s *service) stop() error {
	var errs []error
	for _, stop := range slices.Backward(s.stops) {
		ctx, cancel := context.WithTimeout(context.Background(), stopTimeout)
		errs = append(errs, stop(ctx))
		cancel()
	}
	s.stops = nil
	return errors.Join(errs...)
}
