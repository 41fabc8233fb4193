// Command bench measures errledger beside its peers, on the same data in the same run. It needs Linux.
// docs/performance.md says what each part does.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/engine"
)

type part struct {
	name string
	run  func(*bench) error
}

var parts = []part{
	{"drain", (*bench).drain},
	{"shapes", (*bench).shapes},
	{"steady", (*bench).steady},
	{"scale", (*bench).scale},
	{"idle", (*bench).idle},
}

func main() {
	engine.HostIfChild()
	var b bench
	only := flag.String("parts", "drain,shapes,steady,scale,idle", "the parts to run")
	flag.IntVar(&b.events, "events", 3_000_000, "events in the backlog")
	flag.IntVar(&b.rounds, "rounds", 3, "times that each way drains it")
	flag.IntVar(&b.large, "large", 50_000_000, "events in the larger store; the smaller has a tenth")
	flag.IntVar(&b.rate, "rate", 20_000, "events a second under steady load")
	flag.IntVar(&b.seconds, "seconds", 90, "length of the steady load")
	flag.StringVar(&b.kafka, "kafka", "", "a broker to use (default: start one with scripts/kafka.sh)")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx, strings.Split(*only, ","))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, names []string) (err error) {
	defer func() { err = errors.Join(err, b.close()) }()
	if err := b.open(ctx); err != nil {
		return err
	}
	for _, p := range parts {
		if slices.Contains(names, p.name) {
			fmt.Printf("\n== %s\n", p.name)
			began, before := time.Now(), stolen()
			if err := p.run(b); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
			fmt.Printf("(the host withheld %.0f%% of the CPU)\n", 100*(stolen()-before).Seconds()/time.Since(began).Seconds()/float64(runtime.NumCPU()))
		}
	}
	return nil
}
