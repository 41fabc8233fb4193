package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
)

const (
	// retryPause is the wait after Kafka has failed a call.
	retryPause = 500 * time.Millisecond
	// A missing topic is looked for more often than a present one is checked for change.
	missingInterval = 500 * time.Millisecond
	watchInterval   = 3 * time.Second
	// rebalanceTimeout is how long the group waits for a member to finish its session.
	rebalanceTimeout = 15 * time.Second
	leaveTimeout     = time.Second
)

// Group describes a membership of a consumer group.
type Group struct {
	ID     string
	Topics []string
	// SessionTimeout is how long a dead member keeps its partitions.
	SessionTimeout time.Duration
	Warnings       *Warnings
	Logger         *slog.Logger
}

type member struct {
	Group
	cluster *Cluster
	work    func(context.Context, *Session)
	// compactionChecked is used by one goroutine at a time.
	compactionChecked time.Time
}

// Consume keeps a membership until ctx ends, through any outage, and calls work with each assignment in turn.
// When its context ends, work has a few seconds in which commits are still accepted.
func (c *Cluster) Consume(ctx context.Context, g Group, work func(context.Context, *Session)) error {
	g.Topics = c.Topics(g.Topics...)
	m := &member{Group: g, cluster: c, work: work}
	for ctx.Err() == nil {
		// kafka-go assigns nothing at all if one topic is missing, and has the broker create it.
		l, ok := m.look(ctx)
		if !ok || len(l) == 0 {
			sleep(ctx, missingInterval)
		} else if err := m.join(ctx, l); err != nil {
			return err
		}
	}
	return nil
}

// look reads the topics' layout, and keeps the warnings about them up to date.
func (m *member) look(ctx context.Context) (layout, bool) {
	l, err := m.cluster.layout(ctx, m.Topics)
	if ctx.Err() != nil {
		return nil, false
	}
	if m.Warnings.Set("kafka", err); err != nil {
		return nil, false
	}
	for _, topic := range m.Topics {
		var missing error
		if _, ok := l[topic]; !ok {
			missing = fmt.Errorf("topic %s does not exist: waiting for it", topic)
		}
		m.Warnings.Set("topic "+topic, missing)
	}
	if len(l) > 0 && time.Since(m.compactionChecked) > time.Minute {
		m.checkCompaction(ctx, slices.Collect(maps.Keys(l)))
	}
	return l, true
}

func (m *member) checkCompaction(ctx context.Context, topics []string) {
	m.compactionChecked = time.Now()
	compacted, err := m.cluster.Compacted(ctx, topics)
	if err != nil {
		m.Logger.Debug("compaction not checked", "error", err)
		return
	}
	for _, topic := range m.Topics {
		var danger error
		if slices.Contains(compacted, topic) {
			danger = fmt.Errorf("topic %s is compacted, so Kafka may erase events that share a request id before they are stored: set cleanup.policy=delete", topic)
		}
		m.Warnings.Set("compaction of "+topic, danger)
	}
}

// join is a member for as long as the topics and their partitions stay those of l.
func (m *member) join(ctx context.Context, l layout) error {
	connections, hangUp := context.WithCancel(m.cluster.life)
	defer hangUp()
	dialer := m.cluster.security
	dialer.ClientID, dialer.Timeout, dialer.DialFunc = clientID, dialTimeout, dialUntil(connections)
	balancer := &countingBalancer{}
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: m.ID, Brokers: m.cluster.addrs, Dialer: &dialer, Topics: slices.Sorted(maps.Keys(l)),
		GroupBalancers: []kafka.GroupBalancer{balancer}, StartOffset: kafka.FirstOffset,
		SessionTimeout: m.SessionTimeout, HeartbeatInterval: min(time.Second, m.SessionTimeout/3),
		RebalanceTimeout: rebalanceTimeout, JoinGroupBackoff: retryPause,
	})
	if err != nil {
		return fmt.Errorf("join group %s: %w", m.ID, err)
	}
	defer func() {
		defer time.AfterFunc(leaveTimeout, hangUp).Stop()
		group.Close()
	}()

	ctx, leave := context.WithCancel(ctx)
	var watcher sync.WaitGroup
	defer watcher.Wait()
	defer leave()
	watcher.Go(func() {
		defer leave()
		m.watch(ctx, l, balancer)
	})
	for {
		generation, err := group.Next(ctx)
		if ctx.Err() != nil {
			return nil
		}
		if err == nil {
			m.Warnings.Set("group", nil)
			m.serve(ctx, generation, l)
		} else if !isRoutine(err) {
			m.Warnings.Set("group", fmt.Errorf("join group %s: %w", m.ID, m.cluster.explain(err)))
		}
	}
}

// isRoutine reports whether an error is only a step in a rebalance.
func isRoutine(err error) bool {
	return errors.Is(err, kafka.RebalanceInProgress) || errors.Is(err, kafka.UnknownMemberId) || errors.Is(err, kafka.IllegalGeneration)
}

// serve returns when the work of a generation has ended.
func (m *member) serve(ctx context.Context, generation *kafka.Generation, l layout) {
	done := make(chan struct{})
	generation.Start(func(current context.Context) {
		defer close(done)
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go func() {
			<-current.Done()
			cancel()
		}()
		if session := m.open(ctx, generation, l); session != nil {
			m.work(ctx, session)
			session.close()
		}
		<-ctx.Done()
	})
	<-done
}

// watch returns when a topic has come, gone, been made again or changed in size. kafka-go's own watcher misses a
// change that falls between the assignment and its first look.
func (m *member) watch(ctx context.Context, joined layout, balancer *countingBalancer) {
	interval := watchInterval
	if len(joined) < len(m.Topics) {
		interval = missingInterval
	}
	for sleep(ctx, interval) {
		now, ok := m.look(ctx)
		if !ok {
			continue
		}
		changed := false
		for _, topic := range m.Topics {
			was, is := joined[topic], now[topic]
			if len(was.leaders) > 0 && (len(is.leaders) == 0 || is.id != was.id) {
				m.Logger.Error("topic was deleted: any records that had not been read are lost", "topic", topic)
			}
			changed = changed || is.id != was.id || len(is.leaders) != len(was.leaders) || balancer.missed(topic, len(is.leaders))
		}
		if changed {
			m.compactionChecked = time.Time{}
			return
		}
	}
}

// countingBalancer remembers how many partitions of each topic this member dealt out when it last led the group.
type countingBalancer struct {
	kafka.RoundRobinGroupBalancer
	dealt atomic.Pointer[map[string]int]
}

func (b *countingBalancer) AssignGroups(members []kafka.GroupMember, partitions []kafka.Partition) kafka.GroupMemberAssignments {
	dealt := map[string]int{}
	for _, p := range partitions {
		dealt[p.Topic]++
	}
	b.dealt.Store(&dealt)
	return b.RoundRobinGroupBalancer.AssignGroups(members, partitions)
}

func (b *countingBalancer) missed(topic string, partitions int) bool {
	dealt := b.dealt.Load()
	return dealt != nil && (*dealt)[topic] < partitions
}

// sleep reports whether the time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
