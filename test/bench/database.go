package main

import (
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"

	"github.com/errledger/errledger/collector/derive"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/sim"
	"github.com/errledger/errledger/internal/store"
)

// database is an embedded ClickHouse with errledger's tables, which this program writes to itself.
type database struct {
	*store.Store
	b      *bench
	dir    string
	server *engine.Server
	conn   driver.Conn
	job    *derive.Job
}

func (b *bench) newDatabase() (d *database, err error) {
	d = &database{b: b, dir: b.newFolder()}
	if d.server, err = engine.Start(b.ctx, engine.Options{Dir: d.dir, Progress: os.Stderr}); err != nil {
		return nil, err
	}
	b.stops = append(b.stops, d.stop)
	keep := store.Retention{Events: config.Forever, Trends: config.Forever}
	if d.Store, err = store.Open(b.ctx, store.Options{DSN: d.server.DSN(), Policies: b.policies, Retention: keep}); err != nil {
		return nil, err
	}
	options, err := clickhouse.ParseDSN(d.server.DSN())
	if err != nil {
		return nil, err
	}
	// A repeated scan must not be answered from a memory of the last.
	options.Settings = clickhouse.Settings{"use_query_condition_cache": 0, "do_not_merge_across_partitions_select_final": 1}
	if d.conn, err = clickhouse.Open(options); err != nil {
		return nil, err
	}
	d.job, err = derive.New(d.Store, nil)
	return d, err
}

// stop ends the server, if it still runs, and deletes its data.
func (d *database) stop() error {
	if d.server == nil {
		return nil
	}
	server := d.server
	if d.server = nil; d.conn != nil {
		d.conn.Close()
		d.Close()
	}
	return errors.Join(server.Close(), os.RemoveAll(d.dir))
}

func (d *database) number(sql string) (n float64, err error) {
	err = d.conn.QueryRow(d.b.ctx, "SELECT toFloat64(ifNull(("+sql+"), 0))").Scan(&n)
	return n, err
}

// batchSize is what the collector writes at once while it drains.
const batchSize = 64_000

// batches decodes simulated events into batches, and gives each to `full`, which says where the next ones go.
func (b *bench) batches(o sim.Options, events int, seen func(*event.Event), full func(*store.Batch) (*store.Batch, error)) error {
	records, err := sim.New(o)
	if err != nil {
		return err
	}
	decoder, err := event.NewDecoder(event.Config{}, b.policies)
	if err != nil {
		return err
	}
	batch, record := store.NewBatch(), event.Record{Arrived: time.Now(), AnyTime: true}
	var e event.Event
	for i := range events {
		record.Value = records.Next().Value
		if outcome, reject := decoder.Decode(&record, &e); outcome != event.Decoded {
			return fmt.Errorf("decode %s: %+v", record.Value, reject)
		}
		seen(&e)
		if batch.Add(&e); batch.Len() == batchSize || i == events-1 {
			if batch, err = full(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

// load stores and derives simulated events, and gives some of their request ids.
func (d *database) load(o sim.Options, events int) (ids []string, err error) {
	n, written := 0, 0
	sample := func(e *event.Event) {
		if n++; n%(events/100+1) == 0 && e.Kind == event.Request {
			ids = append(ids, e.Clone().RequestID)
		}
	}
	derived := make(chan error, 1)
	derived <- nil
	err = d.b.batches(o, events, sample, func(batch *store.Batch) (*store.Batch, error) {
		defer batch.Reset()
		if written++; written%17 == 0 {
			if err := <-derived; err != nil {
				derived <- nil
				return nil, err
			}
			go func() { derived <- d.job.Drain(d.b.ctx) }()
		}
		return batch, d.Write(d.b.ctx, batch)
	})
	return ids, errors.Join(err, <-derived, d.job.Drain(d.b.ctx), d.quiet())
}

// quiet waits for the merges to end by themselves.
func (d *database) quiet() error {
	calm := 0
	return d.b.until(time.Second, func() (bool, error) {
		merges, err := d.number("SELECT count() FROM system.merges")
		if calm++; merges > 0 {
			calm = 0
		}
		return calm >= 5, err
	})
}
