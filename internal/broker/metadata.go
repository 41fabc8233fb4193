package broker

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// topicID tells a topic from an earlier one of the same name. It is zero before Kafka 2.8.
type topicID = [16]byte

// topicLayout is a topic as the cluster has it now.
type topicLayout struct {
	id topicID
	// leaders has a broker id for each partition, which is negative while there is none.
	leaders []int32
}

// layout holds the topics that exist, by name.
type layout map[string]topicLayout

// partitionKey names a partition.
type partitionKey struct {
	topic string
	id    int32
}

func (k partitionKey) String() string { return fmt.Sprintf("%s/%d", k.topic, k.id) }

func (l layout) leader(k partitionKey) (int32, error) {
	leaders := l[k.topic].leaders
	if int(k.id) >= len(leaders) {
		return 0, fmt.Errorf("%s does not exist", k)
	}
	if leaders[k.id] < 0 {
		return 0, fmt.Errorf("%s has no leader", k)
	}
	return leaders[k.id], nil
}

// layout asks a broker about the topics. It never creates one.
func (c *Cluster) layout(ctx context.Context, topics []string) (layout, error) {
	request := &kmsg.MetadataRequest{Topics: make([]kmsg.MetadataRequestTopic, len(topics))}
	for i := range topics {
		request.Topics[i].Topic = &topics[i]
	}
	response, err := ask[*kmsg.MetadataResponse](ctx, c, anyBroker, request, 12)
	if err != nil {
		return nil, fmt.Errorf("reach Kafka at %s: %w", strings.Join(c.addrs, ","), err)
	}
	found := layout{}
	for _, t := range response.Topics {
		err := refusal(t.ErrorCode)
		if t.Topic == nil || errors.Is(err, kafka.UnknownTopicOrPartition) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("describe topic %s: %w", *t.Topic, err)
		}
		leaders := make([]int32, len(t.Partitions))
		for _, p := range t.Partitions {
			if p.Partition >= 0 && int(p.Partition) < len(leaders) {
				leaders[p.Partition] = p.Leader
			}
		}
		found[*t.Topic] = topicLayout{t.TopicID, leaders}
	}
	return found, nil
}

// Compacted gives those of the topics whose cleanup.policy includes compaction. A topic whose settings the
// caller may not read is left out.
func (c *Cluster) Compacted(ctx context.Context, topics []string) ([]string, error) {
	const policy = "cleanup.policy"
	request := kmsg.NewPtrDescribeConfigsRequest()
	for _, topic := range topics {
		request.Resources = append(request.Resources, kmsg.DescribeConfigsRequestResource{
			ResourceType: kmsg.ConfigResourceTypeTopic, ResourceName: topic, ConfigNames: []string{policy},
		})
	}
	response, err := ask[*kmsg.DescribeConfigsResponse](ctx, c, anyBroker, request, 4)
	if err != nil {
		return nil, fmt.Errorf("read the topics' settings: %w", err)
	}
	var compacted []string
	for _, topic := range response.Resources {
		for _, setting := range topic.Configs {
			if setting.Name == policy && setting.Value != nil && strings.Contains(*setting.Value, "compact") {
				compacted = append(compacted, topic.ResourceName)
			}
		}
	}
	return compacted, nil
}
