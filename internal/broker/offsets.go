package broker

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Partition is how far a group has come in one partition.
type Partition struct {
	Topic string
	ID    int
	// End is the last stable offset. Committed is Start where the group has committed nothing.
	Start, End, Committed int64
}

// Progress gives every partition of the named topics and of those in the settings, in order. A missing topic has none.
func (c *Cluster) Progress(ctx context.Context, group string, topics []string) ([]Partition, error) {
	topics = c.Topics(topics...)
	l, err := c.layout(ctx, topics)
	if err != nil {
		return nil, err
	}
	var keys []partitionKey
	for _, topic := range topics {
		for id := range l[topic].leaders {
			keys = append(keys, partitionKey{topic, int32(id)})
		}
	}
	// Commits are read before ends, so that none is seen to be past its end.
	committed, err := c.committed(ctx, group, l, keys)
	if err != nil {
		return nil, err
	}
	starts, err := c.edges(ctx, l, keys, logStart)
	if err != nil {
		return nil, err
	}
	ends, err := c.edges(ctx, l, keys, stableEnd)
	if err != nil {
		return nil, err
	}
	partitions := make([]Partition, len(keys))
	for i, k := range keys {
		at, ok := committed[k]
		if !ok {
			at = starts[k]
		}
		partitions[i] = Partition{Topic: k.topic, ID: int(k.id), Start: starts[k], End: ends[k], Committed: at}
	}
	return partitions, nil
}

// edge is an end of a partition's log, as ListOffsets asks for it.
type edge struct {
	timestamp int64
	isolation int8
}

const readCommitted = 1

var (
	logStart  = edge{timestamp: -2}
	logEnd    = edge{timestamp: -1}
	stableEnd = edge{timestamp: -1, isolation: readCommitted}
)

// edges gives an offset for every key, or an error.
func (c *Cluster) edges(ctx context.Context, l layout, keys []partitionKey, e edge) (map[partitionKey]int64, error) {
	byLeader := map[int32]map[string][]kmsg.ListOffsetsRequestTopicPartition{}
	for _, k := range keys {
		leader, err := l.leader(k)
		if err != nil {
			return nil, err
		}
		if byLeader[leader] == nil {
			byLeader[leader] = map[string][]kmsg.ListOffsetsRequestTopicPartition{}
		}
		byLeader[leader][k.topic] = append(byLeader[leader][k.topic],
			kmsg.ListOffsetsRequestTopicPartition{Partition: k.id, CurrentLeaderEpoch: -1, Timestamp: e.timestamp})
	}
	offsets := make(map[partitionKey]int64, len(keys))
	for leader, topics := range byLeader {
		request := kmsg.NewPtrListOffsetsRequest()
		request.ReplicaID, request.IsolationLevel = -1, e.isolation
		for topic, partitions := range topics {
			request.Topics = append(request.Topics, kmsg.ListOffsetsRequestTopic{Topic: topic, Partitions: partitions})
		}
		response, err := ask[*kmsg.ListOffsetsResponse](ctx, c, leader, request, 6)
		if err != nil {
			return nil, fmt.Errorf("list offsets on broker %d: %w", leader, err)
		}
		for _, t := range response.Topics {
			for _, p := range t.Partitions {
				k := partitionKey{t.Topic, p.Partition}
				if err := refusal(p.ErrorCode); err != nil {
					return nil, fmt.Errorf("list offsets of %s: %w", k, err)
				}
				offsets[k] = p.Offset
			}
		}
	}
	if len(offsets) != len(keys) {
		return nil, fmt.Errorf("list offsets: Kafka answered for %d of %d partitions", len(offsets), len(keys))
	}
	return offsets, nil
}

// A commit's metadata names the topic that it was made for, since a commit can land after the topic is made again.
const stampPrefix = "errledger topic "

func stamp(id topicID) string {
	if id == (topicID{}) {
		return ""
	}
	return stampPrefix + hex.EncodeToString(id[:])
}

// committed gives the group's offsets. It leaves out partitions with none, or with one from an earlier topic.
func (c *Cluster) committed(ctx context.Context, group string, l layout, keys []partitionKey) (map[partitionKey]int64, error) {
	offsets := make(map[partitionKey]int64, len(keys))
	if len(keys) == 0 {
		return offsets, nil
	}
	byTopic := map[string][]int32{}
	for _, k := range keys {
		byTopic[k.topic] = append(byTopic[k.topic], k.id)
	}
	request := &kmsg.OffsetFetchRequest{Group: group}
	for topic, ids := range byTopic {
		request.Topics = append(request.Topics, kmsg.OffsetFetchRequestTopic{Topic: topic, Partitions: ids})
	}
	err := c.withCoordinator(ctx, group, func(coordinator int32) error {
		response, err := ask[*kmsg.OffsetFetchResponse](ctx, c, coordinator, request, 7)
		if err != nil {
			return err
		}
		// Apache Kafka answers for a new group with no offsets, and other brokers with this error.
		if errors.Is(refusal(response.ErrorCode), kafka.GroupIdNotFound) {
			return nil
		}
		for _, t := range response.Topics {
			current := stamp(l[t.Topic].id)
			for _, p := range t.Partitions {
				if err := refusal(p.ErrorCode); err != nil {
					return err
				}
				stale := current != "" && p.Metadata != nil && strings.HasPrefix(*p.Metadata, stampPrefix) && *p.Metadata != current
				if p.Offset >= 0 && !stale {
					offsets[partitionKey{t.Topic, p.Partition}] = p.Offset
				}
			}
		}
		return refusal(response.ErrorCode)
	})
	if err != nil {
		return nil, fmt.Errorf("read the offsets of group %s: %w", group, err)
	}
	return offsets, nil
}

// withCoordinator calls the broker that keeps a group, and looks for it again after any failure.
func (c *Cluster) withCoordinator(ctx context.Context, group string, call func(broker int32) error) error {
	coordinator, known := c.coordinators.Load(group)
	if !known {
		response, err := ask[*kmsg.FindCoordinatorResponse](ctx, c, anyBroker, &kmsg.FindCoordinatorRequest{CoordinatorKey: group}, 3)
		if err == nil {
			err = refusal(response.ErrorCode)
		}
		if err != nil {
			return err
		}
		coordinator = response.NodeID
		c.coordinators.Store(group, coordinator)
	}
	err := call(coordinator.(int32))
	if err != nil {
		c.coordinators.Delete(group)
	}
	return err
}
