package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/sim"
)

type bench struct {
	events, rounds, large, rate, seconds int
	kafka                                string

	ctx      context.Context
	dir      string
	binary   string
	settings string
	policies *policy.Set
	// brokerPID is 0 for a broker that was not started here.
	brokerPID int
	stops     []func() error
	names     int
}

func (b *bench) open(ctx context.Context) (err error) {
	b.ctx = ctx
	if b.dir, err = os.MkdirTemp("", "errledger-bench-"); err != nil {
		return err
	}
	b.stops = append(b.stops, func() error { return os.RemoveAll(b.dir) })
	b.binary, b.settings = filepath.Join(b.dir, "errledger"), filepath.Join(b.dir, "errledger.yaml")
	if output, err := exec.CommandContext(ctx, "go", "build", "-o", b.binary, "./cmd/errledger").CombinedOutput(); err != nil {
		return fmt.Errorf("build errledger, from the repository's top folder: %w\n%s", err, output)
	}
	apis := sim.Options{}.Settings()
	var c policy.Config
	if err := errors.Join(config.Parse([]byte(apis), &c), os.WriteFile(b.settings, []byte("retention: {events: 40d}\n"+apis), 0o600)); err != nil {
		return err
	}
	b.policies, err = policy.NewSet(c)
	fmt.Printf("%d cores, shared by errledger, ClickHouse, Kafka and this program; %s\n", runtime.NumCPU(), runtime.Version())
	return err
}

func (b *bench) close() error {
	var errs []error
	for _, stop := range slices.Backward(b.stops) {
		errs = append(errs, stop())
	}
	return errors.Join(errs...)
}

// name gives a name for a topic, group or folder that no other run has.
func (b *bench) name(prefix string) string {
	b.names++
	return fmt.Sprintf("%s-%d-%d", prefix, os.Getpid(), b.names)
}

// until polls a condition, for at most half an hour.
func (b *bench) until(every time.Duration, holds func() (bool, error)) error {
	for deadline := time.Now().Add(30 * time.Minute); time.Now().Before(deadline); time.Sleep(every) {
		if ok, err := holds(); ok || err != nil || b.ctx.Err() != nil {
			return errors.Join(err, b.ctx.Err())
		}
	}
	return errors.New("gave up waiting")
}

// traffic is so many realistic events over a length of time that ends now.
func traffic(events int, length time.Duration, customers int) sim.Options {
	const recordsPerCall = 1.15
	return sim.Options{
		Seed: 1, Start: time.Now().Add(-length), Rate: float64(events) / length.Seconds() / recordsPerCall, Steady: true, Customers: customers,
	}
}

func quantile[T float64 | time.Duration](values []T, q float64) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[min(int(q*float64(len(sorted))), len(sorted)-1)]
}

func median[T float64 | time.Duration](values []T) T { return quantile(values, 0.5) }

func ms(d time.Duration) string { return fmt.Sprintf("%.0f ms", d.Seconds()*1000) }

// timed gives the median time of some calls, after one that is not counted.
func timed(calls int, call func(i int) error) (time.Duration, error) {
	var times []time.Duration
	for i := range calls + 1 {
		began := time.Now()
		if err := call(i); err != nil {
			return 0, err
		}
		times = append(times, time.Since(began))
	}
	return median(times[1:]), nil
}
