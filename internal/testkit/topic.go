package testkit

import (
	"crypto/rand"
	"errors"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Topic is a topic with a name of its own, driven through franz-go, a client that shares no decoder with errledger.
type Topic struct {
	Name  string
	Addrs []string
	t     testing.TB
}

// NewTopic names a topic, and does not create it.
func NewTopic(t testing.TB, addrs []string) *Topic {
	return &Topic{Name: "test-" + strings.ToLower(rand.Text()[:8]), Addrs: addrs, t: t}
}

// Client gives a client that produces to the topic, into the partition that each record names. The caller closes it.
func (p *Topic) Client(options ...kgo.Opt) *kgo.Client {
	p.t.Helper()
	client, err := kgo.NewClient(append([]kgo.Opt{
		kgo.SeedBrokers(p.Addrs...), kgo.DefaultProduceTopic(p.Name), kgo.RecordPartitioner(kgo.ManualPartitioner()),
	}, options...)...)
	Check(p.t, err)
	return client
}

// Produce writes records with a new client.
func (p *Topic) Produce(records []*kgo.Record, options ...kgo.Opt) {
	p.t.Helper()
	client := p.Client(options...)
	defer client.Close()
	Check(p.t, client.ProduceSync(p.t.Context(), records...).FirstErr())
}

func (p *Topic) ask(request kmsg.Request) kmsg.Response {
	p.t.Helper()
	client := p.Client()
	defer client.Close()
	response, err := client.Request(p.t.Context(), request)
	Check(p.t, err)
	return response
}

// Create makes the topic, with settings written as "name=value".
func (p *Topic) Create(partitions int, settings ...string) *Topic {
	p.t.Helper()
	topic := kmsg.CreateTopicsRequestTopic{Topic: p.Name, NumPartitions: int32(partitions), ReplicationFactor: 1}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		topic.Configs = append(topic.Configs, kmsg.CreateTopicsRequestTopicConfig{Name: name, Value: &value})
	}
	request := kmsg.NewPtrCreateTopicsRequest()
	request.Topics = append(request.Topics, topic)
	Check(p.t, kerr.ErrorForCode(p.ask(request).(*kmsg.CreateTopicsResponse).Topics[0].ErrorCode))
	p.await(partitions)
	return p
}

// Grow gives the topic more partitions.
func (p *Topic) Grow(partitions int) {
	p.t.Helper()
	request := kmsg.NewPtrCreatePartitionsRequest()
	request.Topics = []kmsg.CreatePartitionsRequestTopic{{Topic: p.Name, Count: int32(partitions)}}
	Check(p.t, kerr.ErrorForCode(p.ask(request).(*kmsg.CreatePartitionsResponse).Topics[0].ErrorCode))
	p.await(partitions)
}

// Delete removes the topic.
func (p *Topic) Delete() {
	p.t.Helper()
	request := kmsg.NewPtrDeleteTopicsRequest()
	request.TopicNames, request.Topics = []string{p.Name}, []kmsg.DeleteTopicsRequestTopic{{Topic: &p.Name}}
	Check(p.t, kerr.ErrorForCode(p.ask(request).(*kmsg.DeleteTopicsResponse).Topics[0].ErrorCode))
	p.await(0)
}

// Partitions is how many the topic has, or 0 if it does not exist.
func (p *Topic) Partitions() int {
	p.t.Helper()
	request := &kmsg.MetadataRequest{Topics: []kmsg.MetadataRequestTopic{{Topic: &p.Name}}}
	return len(p.ask(request).(*kmsg.MetadataResponse).Topics[0].Partitions)
}

func (p *Topic) await(partitions int) {
	p.t.Helper()
	Eventually(p.t, "the broker shows the change to "+p.Name, func() bool { return p.Partitions() == partitions })
}

// Expire deletes a partition's records before an offset, as retention does.
func (p *Topic) Expire(partition int, before int64) {
	p.t.Helper()
	request := kmsg.NewPtrDeleteRecordsRequest()
	request.Topics = []kmsg.DeleteRecordsRequestTopic{{Topic: p.Name,
		Partitions: []kmsg.DeleteRecordsRequestTopicPartition{{Partition: int32(partition), Offset: before}}}}
	Check(p.t, kerr.ErrorForCode(p.ask(request).(*kmsg.DeleteRecordsResponse).Topics[0].Partitions[0].ErrorCode))
}

// SetOffset moves the offset of a group that has no members, as an operator's tool does.
func (p *Topic) SetOffset(group string, partition int, offset int64, metadata string) {
	p.t.Helper()
	Eventually(p.t, "the offset is set", func() bool {
		request := kmsg.NewPtrOffsetCommitRequest()
		described := p.ask(&kmsg.MetadataRequest{Topics: []kmsg.MetadataRequestTopic{{Topic: &p.Name}}}).(*kmsg.MetadataResponse)
		request.Group, request.Topics = group, []kmsg.OffsetCommitRequestTopic{{Topic: p.Name, TopicID: described.Topics[0].TopicID,
			Partitions: []kmsg.OffsetCommitRequestTopicPartition{{Partition: int32(partition), Offset: offset, LeaderEpoch: -1, Metadata: &metadata}}}}
		err := kerr.ErrorForCode(p.ask(request).(*kmsg.OffsetCommitResponse).Topics[0].Partitions[0].ErrorCode)
		if !kerr.IsRetriable(err) && !errors.Is(err, kerr.UnknownMemberID) {
			Check(p.t, err)
		}
		return err == nil
	})
}
