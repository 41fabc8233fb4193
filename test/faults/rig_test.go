//go:build full

// Package faults_test breaks the real binary, ClickHouse and Apache Kafka while events flow, and then holds every
// stored id, trend and finding against the in-memory model. docs/reliability.md says how to run the long form.
package faults_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"
	"go.uber.org/goleak"

	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/sim"
	"github.com/errledger/errledger/internal/testkit"
)

var (
	seed   = flag.Uint64("seed", 1, "seed of the traffic and of the faults")
	kills  = flag.Int("kills", 6, "how many random kills")
	events = flag.Int("events", 3000, "how many events are sent during those kills")
)

// Toxiproxy strands two goroutines of its own when a peer is killed while data flows towards it.
func TestMain(m *testing.M) {
	testkit.Main(m, goleak.IgnoreAnyFunction("github.com/Shopify/toxiproxy/v2.(*ToxicLink).read"),
		goleak.IgnoreAnyFunction("github.com/Shopify/toxiproxy/v2/toxics.(*ToxicStub).Run"))
}

// rig is a whole installation. errledger reaches ClickHouse through a proxy that can misbehave.
type rig struct {
	t          *testing.T
	random     *rand.Rand
	clickHouse *engine.Server
	link       *toxiproxy.Proxy
	kafka      *testkit.Kafka
	topic      *testkit.Topic
	args       []string

	gateway, api *process
	collectors   []*process

	traffic *sim.Simulator
	// history is all that has been acknowledged, or soon will be.
	history model.History
	// pushedBack counts the answers that asked for a retry.
	pushedBack atomic.Int64
}

// process is an errledger that is started again at the same address.
type process struct {
	*testkit.Server
	rig           *rig
	roles, listen string
}

func (r *rig) start(roles string) *process {
	p := &process{rig: r, roles: roles, listen: fmt.Sprint("127.0.0.1:", testkit.FreePort(r.t))}
	p.start()
	return p
}

// start tries until the process is up, as a service manager would: it exits if ClickHouse is not there.
func (p *process) start() {
	t := p.rig.t
	testkit.Eventually(t, p.roles+" starts", func() bool {
		if p.Server == nil || p.Exited() {
			p.Server = testkit.Launch(t, exec.Command(testkit.Binary(t), append([]string{"serve", "--roles", p.roles, "--listen", p.listen}, p.rig.args...)...))
		}
		return strings.Contains(p.Log(), "msg=listening")
	})
	p.URL = "http://" + p.listen
}

func newRig(t *testing.T, data string, withKafka bool) *rig {
	r := &rig{t: t, random: rand.New(rand.NewPCG(*seed, 0))}
	options := sim.Options{Seed: *seed, Start: time.Date(2026, 11, 30, 23, 55, 0, 0, time.UTC), Rate: float64(max(*events/3000, 5)), Steady: true}
	r.history.Settings = "retention: {events: forever, trends: forever}\n" + options.Settings()
	var err error
	r.traffic, err = sim.New(options)
	testkit.Check(t, err)

	r.clickHouse, err = engine.Start(t.Context(), engine.Options{Dir: data})
	testkit.Check(t, err)
	t.Cleanup(func() { r.clickHouse.Close() })
	dsn, err := url.Parse(r.clickHouse.DSN())
	testkit.Check(t, err)
	r.link = toxiproxy.NewProxy(toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop()), "clickhouse", "127.0.0.1:0", dsn.Host)
	testkit.Check(t, r.link.Start())
	t.Cleanup(r.link.Stop)
	dsn.Host = r.link.Listen
	r.args = []string{"--clickhouse", dsn.String(), "--config", testkit.File(t, "errledger.yaml", r.history.Settings+"\ningest: {write_timeout: 1s}\n")}

	if withKafka {
		r.kafka = testkit.StartKafka(t, testkit.FreePort(t), testkit.FreePort(t))
		r.topic = testkit.NewTopic(t, []string{r.kafka.Addr})
		r.args = append(r.args, "--kafka", r.kafka.Addr, "--topic", r.topic.Name)
		r.collectors = []*process{r.start("collector"), r.start("collector"), r.start("collector")}
		r.topic.Create(4) // late, after the collectors
	}
	r.gateway, r.api = r.start("ingest"), r.start("query")
	return r
}

// during sends more events while a fault runs its course, as a careful sender would: each chunk until it is
// acknowledged, some of them twice. The events are spread over about `length`.
func (r *rig) during(events int, length time.Duration, fault func()) {
	const chunks = 40
	first := len(r.history.Records)
	for range events {
		r.history.Records = append(r.history.Records, bytes.Clone(r.traffic.Next().Value))
	}
	records, size := r.history.Records[first:], min(events/chunks+1, 2000)
	var sender sync.WaitGroup
	defer sender.Wait()
	sender.Go(func() {
		for i := 0; i*size < len(records); i++ {
			chunk := bytes.Join(records[i*size:min((i+1)*size, len(records))], []byte("\n"))
			if r.send(chunk); i%5 == 0 {
				r.send(chunk)
			}
			time.Sleep(length * time.Duration(size) / time.Duration(events))
		}
	})
	fault()
}

func (r *rig) send(chunk []byte) {
	for deadline := time.Now().Add(3 * time.Minute); time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
		response, err := http.Post("http://"+r.gateway.listen+"/v1/events", "", bytes.NewReader(chunk))
		if err != nil {
			continue
		}
		response.Body.Close()
		switch status := response.StatusCode; {
		case status == http.StatusOK:
			return
		case status != http.StatusServiceUnavailable && status != http.StatusTooManyRequests, response.Header.Get("Retry-After") == "":
			r.t.Errorf("the gateway answered %s with Retry-After %q", response.Status, response.Header.Get("Retry-After"))
			return
		}
		r.pushedBack.Add(1)
	}
	r.t.Error("the gateway never acknowledged a chunk")
}

// verify waits for `settled`, and then allows no difference from the model and no reject.
func (r *rig) verify(after string) {
	r.t.Helper()
	began := time.Now()
	r.api.Settle()
	settling := time.Since(began)
	want, err := r.history.Model()
	testkit.Check(r.t, err)
	if err := want.Compare(r.t.Context(), model.Server{URL: r.api.URL, Lookups: 3}); err != nil {
		r.t.Fatalf("after %s: %v", after, err)
	}
	var status struct{ Rejects int }
	if r.api.Get("/v1/status", &status); status.Rejects > 0 {
		r.t.Fatalf("after %s, %d good events are rejects", after, status.Rejects)
	}
	r.t.Logf("after %s: settled in %.0f s, and all %d events match the model", after, settling.Seconds(), len(r.history.Records))
}
