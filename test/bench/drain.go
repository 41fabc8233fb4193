package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"text/template"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/twmb/franz-go/pkg/kgo"
	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

//go:embed peer.sql
var peerSQL string

// lap is one draining of a backlog.
type lap struct {
	took time.Duration
	// The CPU time of each process, and the peak memory of errledger's own.
	own, clickHouse, broker time.Duration
	peakMB                  float64
}

// startLap gives a function that ends the lap.
func (b *bench) startLap(ownPID, clickHousePID int) func() lap {
	began, own, clickHouse, broker := time.Now(), cpuTime(ownPID), cpuTime(clickHousePID), cpuTime(b.brokerPID)
	return func() lap {
		return lap{took: time.Since(began), own: cpuTime(ownPID) - own, clickHouse: cpuTime(clickHousePID) - clickHouse, broker: cpuTime(b.brokerPID) - broker}
	}
}

// report prints the medians of some laps, and gives their rate.
func report(way string, events int, laps []lap) float64 {
	middle := func(of func(lap) float64) float64 {
		var values []float64
		for _, l := range laps {
			values = append(values, of(l))
		}
		return median(values)
	}
	each := func(d time.Duration) float64 { return d.Seconds() * 1e6 / float64(events) }
	rate := middle(func(l lap) float64 { return float64(events) / l.took.Seconds() })
	fmt.Printf("%-46s %7.0f events/s; CPU per event: errledger %.1f µs, ClickHouse %.1f µs, Kafka %.1f µs", way, rate,
		middle(func(l lap) float64 { return each(l.own) }), middle(func(l lap) float64 { return each(l.clickHouse) }),
		middle(func(l lap) float64 { return each(l.broker) }))
	if peak := middle(func(l lap) float64 { return l.peakMB }); peak > 0 {
		fmt.Printf("; peak %.0f MB", peak)
	}
	fmt.Println()
	return rate
}

type peerTuning struct{ Consumers, Block, FlushMS int }

func (b *bench) drain() error {
	l, err := b.fill(b.events, 4, 2000)
	if err != nil {
		return err
	}
	// The peer's settings are chosen on a shorter backlog.
	short, err := b.fill(b.events/4, 4, 2000)
	if err != nil {
		return err
	}
	var best peerTuning
	var fastest float64
	for _, tuning := range []peerTuning{{2, 65_536, 1000}, {2, 187_500, 3000}, {4, 65_536, 1000}} {
		trial, err := b.drainByPeer(short, tuning)
		if err != nil {
			return err
		}
		if rate := report(fmt.Sprintf("  trial: %d consumers, blocks of %d", tuning.Consumers, tuning.Block), short.events, []lap{trial}); rate > fastest {
			best, fastest = tuning, rate
		}
	}
	ways := []func(backlog) (lap, error){b.drainByErrledger, func(l backlog) (lap, error) { return b.drainByPeer(l, best) }, b.insertReadyMade}
	laps := make([][]lap, len(ways))
	for range b.rounds {
		for i, way := range ways {
			one, err := way(l)
			if err != nil {
				return err
			}
			laps[i] = append(laps[i], one)
		}
	}
	ours := report("errledger, until settled", l.events, laps[0])
	peer := report("ClickHouse's Kafka engine, at its best", l.events, laps[1])
	limit := report("ready-made blocks into the same tables", l.events, laps[2])
	fmt.Printf("errledger is %.2f× the Kafka engine, and %.0f%% of the limit\n", ours/peer, 100*ours/limit)
	return nil
}

// shapes drains backlogs of awkward shapes, a third as long.
func (b *bench) shapes() error {
	for _, shape := range []struct {
		name                  string
		partitions, customers int
		options               []kgo.Opt
	}{
		{"as above", 4, 2000, nil},
		{"100,000 customers", 4, 100_000, nil},
		{"64 partitions", 64, 2000, nil},
		{"one or two records in a producer batch", 64, 2000, []kgo.Opt{kgo.ProducerBatchMaxBytes(800), kgo.ProducerLinger(0)}},
	} {
		l, err := b.fill(b.events/3, shape.partitions, shape.customers, shape.options...)
		if err != nil {
			return err
		}
		one, err := b.drainByErrledger(l)
		if err != nil {
			return err
		}
		report("  "+shape.name, l.events, []lap{one})
	}
	return nil
}

func (b *bench) drainByErrledger(l backlog) (lap, error) {
	s, err := b.serve(b.newFolder(), "--kafka", b.kafka, "--topic", l.topic, "--group", b.name("group"))
	if err != nil {
		return lap{}, err
	}
	end := b.startLap(s.pid(), s.clickHousePID())
	if err := s.settle(); err != nil {
		return lap{}, err
	}
	result := end()
	result.peakMB = megabytes(s.pid(), "VmHWM")
	var trend struct{ Total struct{ Requests int } }
	if err = s.Get(b.ctx, "/v1/trends/errors", url.Values{"from": {"now-30d"}, "to": {"now+1d"}}, &trend); err == nil && trend.Total.Requests != l.requests {
		err = fmt.Errorf("errledger counts %d requests of %d", trend.Total.Requests, l.requests)
	}
	return result, errors.Join(err, s.stop())
}

func (b *bench) drainByPeer(l backlog, tuning peerTuning) (lap, error) {
	d, err := b.newDatabase()
	if err != nil {
		return lap{}, err
	}
	var sql strings.Builder
	err = template.Must(template.New("").Parse(peerSQL)).Execute(&sql, struct {
		peerTuning
		Broker, Topic, Group string
	}{tuning, b.kafka, l.topic, b.name("group")})
	for statement := range strings.SplitSeq(strings.TrimSuffix(sql.String(), ";\n"), ";\n") {
		if err == nil {
			err = d.conn.Exec(unlimitedConsumers(b), statement)
		}
	}
	if err != nil {
		return lap{}, err
	}
	// The peer is not charged for joining its group: the lap begins with its first record.
	const read = "SELECT sum(num_messages_read) FROM system.kafka_consumers"
	if err := b.until(20*time.Millisecond, d.reaches(read, 1)); err != nil {
		return lap{}, err
	}
	end := b.startLap(0, d.server.PID())
	err = b.until(200*time.Millisecond, d.reaches("SELECT sum(rows) FROM system.parts WHERE active AND table IN ('events', 'ledger')", l.events))
	return end(), errors.Join(err, d.stop())
}

func unlimitedConsumers(b *bench) context.Context {
	return clickhouse.Context(b.ctx, clickhouse.WithSettings(clickhouse.Settings{"kafka_disable_num_consumers_limit": 1}))
}

func (d *database) reaches(sql string, least int) func() (bool, error) {
	return func() (bool, error) {
		n, err := d.number(sql)
		return int(n) >= least, err
	}
}

// insertReadyMade is the limit: nothing is fetched, decoded or derived while the clock runs.
func (b *bench) insertReadyMade(l backlog) (lap, error) {
	var ready []*store.Batch
	err := b.batches(l.traffic, l.events, func(*event.Event) {}, func(full *store.Batch) (*store.Batch, error) {
		ready = append(ready, full)
		return store.NewBatch(), nil
	})
	if err != nil {
		return lap{}, err
	}
	d, err := b.newDatabase()
	if err != nil {
		return lap{}, err
	}
	end := b.startLap(os.Getpid(), d.server.PID())
	var writes errgroup.Group
	writes.SetLimit(3)
	for _, batch := range ready {
		writes.Go(func() error { return d.Write(b.ctx, batch) })
	}
	err = writes.Wait()
	return end(), errors.Join(err, d.stop())
}
