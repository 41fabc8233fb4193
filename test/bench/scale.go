package main

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
)

const month = 30 * config.Day

// onRawEvents asks each trend's question of the events themselves. The last two leave out the finer rules.
var onRawEvents = map[string]string{
	"errors": `SELECT toStartOfDay(time) AS day, code, count(), countIf(failed) FROM events FINAL GROUP BY day, code`,
	"retries": `SELECT toStartOfDay(time) AS day, code, count(), countIf(next BETWEEN time AND time + INTERVAL 15 MINUTE)
		FROM (SELECT time, code, failed, leadInFrame(time) OVER (PARTITION BY operation ORDER BY time ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING) AS next
		      FROM (SELECT time, code, failed, cityHash64(api, customer, method, route, operation_id, idempotency_key, fingerprint) AS operation FROM events FINAL))
		WHERE failed GROUP BY day, code`,
	"credits": `SELECT toStartOfDay(time) AS day, code, sum(credits + debited), sum(refunded) FROM events FINAL
		LEFT JOIN (SELECT xxh3(request_id) AS request, sumIf(credits, kind = 'debit') AS debited, sumIf(credits, kind = 'refund') AS refunded
		           FROM ledger FINAL GROUP BY request) AS l ON l.request = xxh3(events.request_id)
		GROUP BY day, code`,
}

var trends = []string{"errors", "retries", "credits"}

// scale compares a month of events with a month of a tenth as many.
func (b *bench) scale() error {
	small, err := b.measureMonth(b.large / 10)
	if err != nil {
		return err
	}
	large, err := b.measureMonth(b.large)
	if err != nil {
		return err
	}
	for _, name := range append([]string{"lookup", "derivation step"}, trends...) {
		fmt.Printf("%-16s takes %.2f× the time with ten times the events\n", name, float64(large[name])/float64(small[name]))
	}
	return b.rowsForOneMinute()
}

func (b *bench) measureMonth(events int) (times map[string]time.Duration, err error) {
	d, err := b.newDatabase()
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, d.stop()) }()
	ids, err := d.load(traffic(events, month, 2000), events)
	if err != nil {
		return nil, err
	}
	disk, err := d.number("SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database = currentDatabase()")
	if err != nil {
		return nil, err
	}
	fmt.Printf("%d events over 30 days take %.0f bytes each on disk, in all tables\n", events, disk/float64(events))
	s, err := b.serve(b.newFolder(), "--clickhouse", d.server.DSN(), "--roles", "query")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, s.stop()) }()

	times = map[string]time.Duration{}
	race := func(name string, calls int, ours func(int) error, peerSQL string) error {
		took, err1 := timed(calls, ours)
		peer, err2 := timed(1, func(int) error { return d.conn.Exec(b.ctx, peerSQL+" FORMAT Null") })
		times[name] = took
		fmt.Printf("  %-8s %7s through the API, %9s on the raw events: %.0f× faster\n", name, ms(took), ms(peer), float64(peer)/float64(took))
		return errors.Join(err1, err2)
	}
	err = race("lookup", len(ids)-1, func(i int) error { return s.Get(b.ctx, "/v1/requests/"+ids[i], nil, nil) },
		"SELECT * FROM events WHERE request_id = '"+ids[0]+"'")
	for _, name := range trends {
		err = errors.Join(err, race(name, 21, func(int) error {
			return s.Get(b.ctx, "/v1/trends/"+name, url.Values{"from": {"now-30d"}, "step": {"1d"}}, nil)
		}, onRawEvents[name]))
	}
	if err != nil {
		return nil, err
	}
	times["derivation step"], _, err = d.deriveMinutes()
	fmt.Printf("  deriving a new minute of %d events takes %s\n", minuteEvents, ms(times["derivation step"]))
	return times, err
}

const minuteEvents = 1000

// deriveMinutes adds new minutes one by one, and gives the median time and rows read to derive one.
func (d *database) deriveMinutes() (time.Duration, float64, error) {
	var times []time.Duration
	var rows []float64
	for i := range 9 {
		o := traffic(minuteEvents, time.Minute, 2000)
		o.Seed, o.Start = uint64(100+i), time.Now().Add(time.Duration(i)*time.Minute)
		err := d.b.batches(o, minuteEvents, func(*event.Event) {}, func(full *store.Batch) (*store.Batch, error) { return nil, d.Write(d.b.ctx, full) })
		began, before := time.Now(), d.RowsRead()
		if err := errors.Join(err, d.job.Drain(d.b.ctx)); err != nil {
			return 0, 0, err
		}
		times, rows = append(times, time.Since(began)), append(rows, float64(d.RowsRead()-before))
	}
	return median(times), median(rows), nil
}

// rowsForOneMinute shows whether derivation follows what is new, or what is stored.
func (b *bench) rowsForOneMinute() error {
	for _, days := range []int{1, 10} {
		d, err := b.newDatabase()
		if err != nil {
			return err
		}
		events := days * b.large / 100
		if _, err := d.load(traffic(events, time.Duration(days)*config.Day, 2000), events); err != nil {
			return err
		}
		took, rows, err := d.deriveMinutes()
		if err := errors.Join(err, d.stop()); err != nil {
			return err
		}
		fmt.Printf("with %2d days stored (%d events), a new minute of %d events reads %.0f rows in %s\n", days, events, minuteEvents, rows, ms(took))
	}
	return nil
}
