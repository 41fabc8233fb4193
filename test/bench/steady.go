package main

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/sim"
)

const (
	probeEvery = 500 * time.Millisecond
	// pollEvery is coarse, since polling takes CPU from what it measures. A delay is overstated by up to this much.
	pollEvery = 250 * time.Millisecond
	thinkTime = 10 * time.Second
)

// steady measures the delay from produce to lookup and to trend under constant load.
func (b *bench) steady() error {
	for _, people := range []int{0, 20} {
		if err := b.steadyWith(people); err != nil {
			return err
		}
	}
	return nil
}

// probes are events whose way through the pipeline is timed. They share a key, so they arrive in order.
type probes struct {
	mu   sync.Mutex
	sent []time.Time
}

func (p *probes) count() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.sent)
}

// watch polls how many probes have arrived, and gives the delay of each.
func (p *probes) watch(b *bench, total int, arrived func() (int, error)) (delays []time.Duration, err error) {
	err = b.until(pollEvery, func() (bool, error) {
		n, err := arrived()
		p.mu.Lock()
		defer p.mu.Unlock()
		for len(delays) < n {
			delays = append(delays, time.Since(p.sent[len(delays)]))
		}
		return n >= total, err
	})
	return delays, err
}

func (b *bench) steadyWith(people int) (err error) {
	topic, err := b.newTopic(4)
	if err != nil {
		return err
	}
	s, err := b.serve(b.newFolder(), "--kafka", b.kafka, "--topic", topic, "--group", b.name("group"))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.stop()) }()
	time.Sleep(3 * time.Second) // the collector joins its group

	var p probes
	var toLookup, toTrend, pages []time.Duration
	total := int(time.Duration(b.seconds) * time.Second / probeEvery)
	ctx, stopBrowsing := context.WithCancel(b.ctx)
	defer stopBrowsing()
	end := b.startLap(s.pid(), s.clickHousePID())
	var work errgroup.Group
	work.Go(func() error {
		defer stopBrowsing()
		return b.produceSteadily(topic, &p, total)
	})
	work.Go(func() (err error) {
		// A search by id is the lookup's first step, and spares the server the rest.
		found := 0
		toLookup, err = p.watch(b, total, func() (int, error) {
			for found < p.count() {
				var page struct{ Items []struct{} }
				if err := s.Get(b.ctx, "/v1/requests", url.Values{"request_id": {fmt.Sprint("probe-", found+1)}}, &page); err != nil || len(page.Items) == 0 {
					return found, err
				}
				found++
			}
			return found, nil
		})
		return err
	})
	work.Go(func() (err error) {
		toTrend, err = p.watch(b, total, func() (int, error) {
			var trend struct{ Total struct{ Requests int } }
			err := s.Get(b.ctx, "/v1/trends/errors", url.Values{"api": {"probe"}, "step": {"1h"}}, &trend)
			return trend.Total.Requests, err
		})
		return err
	})
	for person := range people {
		work.Go(func() error {
			return browse(ctx, s.Client, person, people, func(took time.Duration) {
				p.mu.Lock()
				defer p.mu.Unlock()
				pages = append(pages, took)
			})
		})
	}
	if err := work.Wait(); err != nil {
		return err
	}
	used := end()
	fmt.Printf("%d events/s for %d s, %d people in the console: to lookup %s (p99 %s), to trend %s (p99 %s); cores used: errledger %.2f, ClickHouse %.2f; peak %.0f MB\n",
		b.rate, b.seconds, people, ms(median(toLookup)), ms(quantile(toLookup, 0.99)), ms(median(toTrend)), ms(quantile(toTrend, 0.99)),
		used.own.Seconds()/used.took.Seconds(), used.clickHouse.Seconds()/used.took.Seconds(), megabytes(s.pid(), "VmHWM"))
	if len(pages) > 0 {
		fmt.Printf("  a page's data takes %s (p99 %s)\n", ms(median(pages)), ms(quantile(pages, 0.99)))
	}
	return nil
}

func (b *bench) produceSteadily(topic string, p *probes, total int) error {
	o := traffic(b.rate, time.Second, 2000)
	records, err := sim.New(o)
	if err != nil {
		return err
	}
	out, err := b.newProducer(topic)
	if err != nil {
		return err
	}
	next := records.Next()
	for began, sent := time.Now(), 0; sent < total && b.ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
		for now := time.Now(); next.Arrival.Before(now); next = records.Next() {
			out.send(next.Key, next.Value)
		}
		if time.Since(began) > time.Duration(sent)*probeEvery {
			sent++
			p.mu.Lock()
			p.sent = append(p.sent, time.Now())
			p.mu.Unlock()
			out.send([]byte("probe"), fmt.Appendf(nil, `{"time":%d,"api":"probe","request_id":"probe-%d","status":200}`, time.Now().UnixMilli(), sent))
		}
	}
	return out.finish()
}

// browse opens a page of the console's data every so often, until ctx ends.
func browse(ctx context.Context, server *client.Client, person, people int, note func(time.Duration)) error {
	calls := []client.Request{
		{Path: "/v1/trends/errors"}, {Path: "/v1/trends/retries", Query: url.Values{"by": {"client"}}}, {Path: "/v1/trends/credits"},
		{Path: "/v1/findings"}, {Path: "/v1/codes"}, {Path: "/v1/requests", Query: url.Values{"failed": {"true"}}},
		{Path: "/v1/trends/errors", Query: url.Values{"customer": {sim.Customer(person)}}}, {Path: "/v1/requests/probe-1"},
	}
	for i, pause := person, 2*time.Second+thinkTime*time.Duration(person)/time.Duration(people); ; i, pause = i+1, thinkTime {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pause):
		}
		call, began := calls[i%len(calls)], time.Now()
		var refused *client.Error
		if err := server.Get(ctx, call.Path, call.Query, nil); err != nil && ctx.Err() == nil && (!errors.As(err, &refused) || refused.Status != 404) {
			return err
		}
		note(time.Since(began))
	}
}
