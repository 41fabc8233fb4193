// Package demo is what `errledger demo` adds to a server: a throwaway data folder, a Kafka broker in the
// process, and a simulated day of traffic that runs on into the present.
package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/sim"
)

// Where the demo's events go, and who reads them.
const (
	Topic = "api-events"
	Group = "errledger"
)

const (
	partitions = 4
	batchSize  = 5000
	// tick is how often live traffic is sent.
	tick = time.Second
)

// Demo is everything around the server.
type Demo struct {
	folder   *folder
	kafka    *kfake.Cluster
	cluster  *broker.Cluster
	producer *broker.Producer

	options sim.Options
	traffic *sim.Simulator
	// next is the first record not sent yet.
	next *sim.Record
}

// Start makes the folder and the broker. The history ends at now.
func Start(now time.Time) (_ *Demo, err error) {
	d := &Demo{options: story(now)}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.Close())
		}
	}()
	if d.traffic, err = sim.New(d.options); err != nil {
		return nil, err
	}
	d.next = d.traffic.Next()
	if d.folder, err = newFolder(); err != nil {
		return nil, fmt.Errorf("make the demo's data folder: %w", err)
	}
	// The broker frees memory only a whole segment at a time.
	smallSegments := kfake.BrokerConfigs(map[string]string{"log.segment.bytes": "1048576"})
	if d.kafka, err = kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(partitions, Topic), smallSegments); err != nil {
		return nil, fmt.Errorf("start the demo's broker: %w", err)
	}
	if d.cluster, err = broker.New(d.Brokers(), broker.Config{}); err != nil {
		return nil, err
	}
	d.producer = d.cluster.Producer(Topic)
	return d, nil
}

// Close stops the broker and deletes the folder. The server must have stopped.
func (d *Demo) Close() error {
	if d.cluster != nil {
		d.cluster.Close()
	}
	if d.kafka != nil {
		d.kafka.Close()
	}
	if d.folder != nil {
		return d.folder.remove()
	}
	return nil
}

// Dir is the data folder for the server.
func (d *Demo) Dir() string { return d.folder.data() }

// Brokers are the addresses of the broker.
func (d *Demo) Brokers() []string { return d.kafka.ListenAddrs() }

// Settings is the server's settings file. The short retention bounds the folder of a demo left running.
func (d *Demo) Settings() []byte {
	return []byte("retention: {events: 3d, trends: 7d}\n" + d.options.Settings())
}

// Play sends the history and then live traffic until ctx ends, and tells the reader of out what to try
// on the server at url.
func (d *Demo) Play(ctx context.Context, url string, out io.Writer) error {
	fmt.Fprintf(out, "errledger is running, and loading a day of simulated traffic.\n\nConsole: %s\n\n", url)
	var examples examples
	sent, err := d.sendUntil(ctx, time.Now(), examples.consider)
	if err != nil {
		return err
	}
	parts, ctx := errgroup.WithContext(ctx)
	guide := guide{url, d.Brokers()[0], time.Now(), out}
	parts.Go(func() error { return guide.show(ctx, examples.best(), sent) })
	parts.Go(func() error {
		return every(ctx, tick, func(now time.Time) error {
			_, err := d.sendUntil(ctx, now, func(*sim.Record) {})
			return err
		})
	})
	parts.Go(func() error { return every(ctx, time.Minute, func(time.Time) error { return d.trim(ctx) }) })
	return parts.Wait()
}

func every(ctx context.Context, period time.Duration, do func(now time.Time) error) error {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case now := <-ticker.C:
			if err := do(now); err != nil {
				return err
			}
		}
	}
}

// sendUntil sends the records that have arrived by a moment, and shows each to see.
func (d *Demo) sendUntil(ctx context.Context, moment time.Time, see func(*sim.Record)) (sent int, err error) {
	for !d.next.Arrival.After(moment) {
		var batch []kafka.Message
		for ; len(batch) < batchSize && !d.next.Arrival.After(moment); d.next = d.traffic.Next() {
			see(d.next)
			batch = append(batch, kafka.Message{Key: bytes.Clone(d.next.Key), Value: bytes.Clone(d.next.Value)})
		}
		if err := d.produce(ctx, batch); err != nil {
			return sent, fmt.Errorf("send simulated traffic: %w", err)
		}
		sent += len(batch)
	}
	return sent, nil
}

// produce tries a few times, since a connection may have timed out while the machine slept. A resend doubles nothing.
func (d *Demo) produce(ctx context.Context, batch []kafka.Message) (err error) {
	for range 3 {
		if err = d.producer.Produce(ctx, batch); err == nil || ctx.Err() != nil {
			break
		}
	}
	return err
}

// trim frees the records that the collector has stored, since the broker keeps them in memory.
func (d *Demo) trim(ctx context.Context) error {
	// If this fails, the next round frees them.
	progress, _ := d.cluster.Progress(ctx, Group, []string{Topic})
	for _, p := range progress {
		if err := d.kafka.DeleteRecords(Topic, int32(p.ID), p.Committed); err != nil {
			return fmt.Errorf("trim the demo's topic: %w", err)
		}
	}
	return nil
}
