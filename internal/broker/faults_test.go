package broker

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/errledger/errledger/internal/testkit"
)

func fake(t *testing.T, options ...kfake.Opt) (*kfake.Cluster, *testkit.Topic) {
	t.Parallel()
	cluster, err := kfake.NewCluster(options...)
	testkit.Check(t, err)
	t.Cleanup(cluster.Close)
	return cluster, testkit.NewTopic(t, cluster.ListenAddrs())
}

func TestLeadersMove(t *testing.T) {
	cluster, topic := fake(t, kfake.NumBrokers(3))
	c := consume(t, topic.Create(6))
	var want []string
	for round := range 3 {
		var list []*kgo.Record
		for p := range int32(6) {
			want = append(want, fmt.Sprint(round, "/", p))
			list = append(list, records(p, want[len(want)-1])...)
			testkit.Check(t, cluster.MoveTopicPartition(topic.Name, p, (p+int32(round))%3))
		}
		topic.Produce(list)
		c.expect(want...)
	}
}

func TestGapsFromCompaction(t *testing.T) {
	cluster, topic := fake(t, kfake.NumBrokers(1))
	topic.Create(1, "cleanup.policy=compact")
	for _, batch := range [][]string{{"a1", "b1"}, {"c1", "a2", "b2"}, {"a3"}, {"b3"}, {"d1"}} {
		list := records(0, batch...)
		for _, r := range list {
			r.Key = r.Value[:1]
		}
		topic.Produce(list)
	}
	cluster.Compact()
	consume(t, topic).expect("c1", "a3", "b3", "d1")
}

func TestBrokerWithoutTopicIDs(t *testing.T) {
	_, topic := fake(t, kfake.NumBrokers(1), kfake.MaxVersions(kversion.V2_4_0()))
	topic.Create(2).Produce(append(records(0, "a"), records(1, "b")...))
	consume(t, topic).expect("a", "b")
}

func TestKafkaComesLate(t *testing.T) {
	t.Parallel()
	port := testkit.FreePort(t)
	topic := testkit.NewTopic(t, []string{fmt.Sprint("127.0.0.1:", port)})
	c := consume(t, topic)
	c.warns("reach Kafka at "+topic.Addrs[0], true)
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := c.cluster.Producer(topic.Name).Produce(ctx, []kafka.Message{{Value: []byte("a")}}); err == nil {
		t.Fatal("a write with no broker was acknowledged")
	}
	cluster, err := kfake.NewCluster(kfake.Ports(port))
	testkit.Check(t, err)
	defer cluster.Close()
	topic.Create(1).Produce(records(0, "a"))
	c.expect("a")
	c.warns("reach Kafka", false)
}

func TestBadSettings(t *testing.T) {
	notPEM := testkit.File(t, "ca.pem", "text")
	for want, c := range map[string]Config{
		"kafka.sasl.mechanism":       {SASL: SASL{Mechanism: "gssapi", Username: "u", Password: "hunter2"}},
		"both username and password": {SASL: SASL{Mechanism: "plain"}},
		"SCRAM does not allow":       {SASL: SASL{Mechanism: "scram-sha-256", Username: "u", Password: "hunter2\x07"}},
		"holds no PEM certificate":   {TLS: TLS{CAFile: notPEM}},
		"both cert_file and key":     {TLS: TLS{CertFile: notPEM}},
		"not a topic's name":         {Topics: map[string]Topic{"api events": {}}},
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, addr := range []string{"localhost", "kafka://localhost:9092", "localhost:port", ""} {
		if _, err := New([]string{addr}, Config{}); err == nil || !strings.Contains(err.Error(), "HOST:PORT") {
			t.Errorf("%q: %v", addr, err)
		}
	}
}
