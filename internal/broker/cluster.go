// Package broker is errledger's way to Kafka: producing, reading as a member of a group, and measuring progress.
//
// kafka-go provides connections, group membership and the producer. Its record decoders are not used: they deliver
// aborted transactions, lose the end of a compacted batch, and take a 64 KiB page for each producer batch.
package broker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

const (
	clientID       = "errledger"
	dialTimeout    = 5 * time.Second
	requestTimeout = 15 * time.Second
	metadataTTL    = 4 * time.Second
)

// Cluster is a Kafka cluster. It is safe for concurrent use.
type Cluster struct {
	addrs  []string
	topics map[string]Topic
	// security holds the TLS and SASL that every transport and dialer copies.
	security  kafka.Dialer
	transport *kafka.Transport
	// life ends with Close, and takes every connection with it.
	life context.Context
	end  context.CancelFunc

	versions     sync.Map // broker id to *kmsg.ApiVersionsResponse
	coordinators sync.Map // group to broker id

	mu        sync.Mutex
	producers map[string]*Producer
}

// New checks the addresses and settings. It does not connect.
func New(addrs []string, c Config) (*Cluster, error) {
	if len(addrs) == 0 {
		return nil, errors.New("no Kafka broker is given")
	}
	if err := c.Validate(); err != nil {
		return nil, err
	}
	cluster := &Cluster{topics: c.Topics, producers: map[string]*Producer{}}
	for _, addr := range addrs {
		addr = strings.TrimSpace(addr)
		_, port, err := net.SplitHostPort(addr)
		if _, bad := strconv.ParseUint(port, 10, 16); err != nil || bad != nil {
			return nil, fmt.Errorf("%q is not a Kafka broker's address: write HOST:PORT, such as localhost:9092", addr)
		}
		cluster.addrs = append(cluster.addrs, addr)
	}
	var err error
	if cluster.security.TLS, err = c.TLS.load(); err != nil {
		return nil, err
	}
	if cluster.security.SASLMechanism, err = c.SASL.load(); err != nil {
		return nil, err
	}
	cluster.life, cluster.end = context.WithCancel(context.Background())
	cluster.transport = cluster.newTransport([]string{})
	return cluster, nil
}

// Close ends every connection. A Produce that has not returned fails.
func (c *Cluster) Close() error {
	c.end()
	c.mu.Lock()
	defer c.mu.Unlock()
	var errs []error
	for _, p := range c.producers {
		errs = append(errs, p.close())
	}
	c.transport.CloseIdleConnections()
	return errors.Join(errs...)
}

// Topics gives the named topics and those in the settings, sorted, each once.
func (c *Cluster) Topics(named ...string) []string {
	all := slices.AppendSeq(slices.Clone(named), maps.Keys(c.topics))
	slices.Sort(all)
	return slices.Compact(all)
}

// API gives the API that the settings name for a topic, or nothing.
func (c *Cluster) API(topic string) string { return c.topics[topic].API }

// newTransport makes a pool of connections that keeps metadata for the given topics only.
func (c *Cluster) newTransport(topics []string) *kafka.Transport {
	return &kafka.Transport{
		Dial: dialUntil(c.life), DialTimeout: dialTimeout, ClientID: clientID,
		MetadataTTL: metadataTTL, MetadataTopics: topics,
		TLS: c.security.TLS, SASL: c.security.SASLMechanism,
	}
}

// dialUntil makes connections that close when life ends. kafka-go has no other way to interrupt a call.
func dialUntil(life context.Context) func(context.Context, string, string) (net.Conn, error) {
	return func(ctx context.Context, network, addr string) (net.Conn, error) {
		if err := life.Err(); err != nil {
			return nil, err
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(life, cancel)()
		conn, err := new(net.Dialer).DialContext(ctx, network, addr)
		if err != nil {
			return nil, err
		}
		return boundConn{conn, context.AfterFunc(life, func() { conn.Close() })}, nil
	}
}

type boundConn struct {
	net.Conn
	unbind func() bool
}

func (c boundConn) Close() error {
	c.unbind()
	return c.Conn.Close()
}
