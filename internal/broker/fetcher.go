package broker

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// The brokers share maxFetchBytes. One producer batch that is larger still comes whole.
	maxFetchBytes     = 2 << 20
	minFetchBytes     = 1 << 20
	minPartitionBytes = 32 << 10
	// longPoll is how long a broker holds a fetch for which it has nothing.
	longPoll = 5 * time.Second
	// gather is the pause after catching up, so that steady traffic is not fetched a record at a time.
	gather = 20 * time.Millisecond

	fetchByName, fetchByID = 12, 13
)

// fetcher reads the partitions that one broker leads.
type fetcher struct {
	*reader
	layout layout
	leader int32
	budget int
	// claims are in the order in which the broker should serve them.
	claims  []*Claim
	trouble func(*Claim, error)
}

func (f *fetcher) run(ctx context.Context) {
	var err error
	if fresh := slices.DeleteFunc(slices.Clone(f.claims), func(c *Claim) bool { return c.next != unplaced }); len(fresh) > 0 {
		err = f.place(ctx, f.layout, fresh)
	}
	// The first fetch does not wait, so that a warning ends as soon as its cause has.
	for wait := time.Duration(0); err == nil && len(f.claims) > 0 && ctx.Err() == nil; wait = longPoll {
		err = f.fetch(ctx, wait)
	}
	if err != nil {
		for _, c := range f.claims {
			f.trouble(c, fmt.Errorf("fetch from broker %d: %w", f.leader, err))
		}
	}
}

func (f *fetcher) request(wait time.Duration) *kmsg.FetchRequest {
	request := kmsg.NewPtrFetchRequest()
	request.Version, request.ReplicaID, request.SessionEpoch, request.IsolationLevel = fetchByID, -1, -1, readCommitted
	request.MaxWaitMillis, request.MinBytes, request.MaxBytes = int32(wait.Milliseconds()), 1, int32(f.budget)
	// Partitions with a backlog get equal shares. They then move through time together, and a write touches few minutes.
	behind := 0
	for _, c := range f.claims {
		if end := c.end.Load(); c.next < end || end == 0 && wait == 0 {
			behind++
		}
	}
	share := max(minPartitionBytes, f.budget/max(1, behind))
	for _, c := range f.claims {
		if c.topicID == (topicID{}) {
			request.Version = fetchByName
		}
		if n := len(request.Topics); n == 0 || request.Topics[n-1].Topic != c.Topic {
			request.Topics = append(request.Topics, kmsg.FetchRequestTopic{Topic: c.Topic, TopicID: c.topicID})
		}
		p := kmsg.NewFetchRequestTopicPartition()
		p.Partition, p.FetchOffset, p.PartitionMaxBytes = int32(c.Partition), c.next, int32(max(share, min(c.largest, f.budget)))
		topic := &request.Topics[len(request.Topics)-1]
		topic.Partitions = append(topic.Partitions, p)
	}
	return request
}

func (f *fetcher) fetch(ctx context.Context, wait time.Duration) error {
	x := &exchange{cluster: f.cluster, broker: f.leader, request: f.request(wait)}
	select {
	case x.buffer = <-f.spare:
	default:
	}
	if err := x.run(ctx); err != nil {
		return err
	}
	response := x.response.(*kmsg.FetchResponse)
	if err := refusal(response.ErrorCode); err != nil {
		return err
	}
	fetched := &Fetch{buffer: x.buffer, spare: f.spare}
	outside := f.sort(response, fetched)
	behind := fetched.Behind && len(fetched.Parts) > 0
	if len(fetched.Parts) > 0 {
		f.send(fetched)
	} else {
		fetched.Release()
	}
	if len(outside) > 0 {
		// The next round takes them up again.
		err := f.place(ctx, f.layout, outside)
		for _, c := range outside {
			f.trouble(c, err)
		}
	}
	if !behind {
		sleep(ctx, gather)
	}
	return nil
}

// sort turns a response into parts. Claims that were served go to the back of the queue, and those that failed leave
// it. It returns those of the latter whose position is outside the log.
func (f *fetcher) sort(response *kmsg.FetchResponse, fetched *Fetch) (outside []*Claim) {
	type name struct {
		partitionKey
		topicID topicID
	}
	answers := make(map[name]*kmsg.FetchResponseTopicPartition, len(f.claims))
	for _, t := range response.Topics {
		for i := range t.Partitions {
			answers[name{partitionKey{t.Topic, t.Partitions[i].Partition}, t.TopicID}] = &t.Partitions[i]
		}
	}
	var waiting, served []*Claim
	for _, c := range f.claims {
		asked := name{partitionKey: c.key()}
		if response.Version >= fetchByID {
			asked.topic, asked.topicID = "", c.topicID
		}
		answer := answers[asked]
		if answer == nil {
			waiting = append(waiting, c)
			continue
		}
		part, err := c.take(answer)
		switch {
		case errors.Is(err, kafka.OffsetOutOfRange):
			outside = append(outside, c)
			continue
		case err != nil:
			f.trouble(c, fmt.Errorf("fetch %s: %w", c.key(), err))
			continue
		case part.Next > part.from:
			fetched.Parts, served = append(fetched.Parts, part), append(served, c)
		default:
			waiting = append(waiting, c)
		}
		f.Warnings.Set(c.subject(), nil)
		fetched.Behind = fetched.Behind || c.next < c.end.Load()
	}
	f.claims = append(waiting, served...)
	return outside
}

// take moves the claim past the intact batches of an answer. Damage is an error only once it comes first.
func (c *Claim) take(answer *kmsg.FetchResponseTopicPartition) (Part, error) {
	if err := refusal(answer.ErrorCode); err != nil {
		return Part{}, err
	}
	intact, err := measure(answer.RecordBatches)
	if err != nil && intact.next <= c.next {
		return Part{}, err
	}
	part := Part{Claim: c, from: c.next, Next: max(c.next, intact.next),
		batches: answer.RecordBatches[:intact.size], aborted: answer.AbortedTransactions}
	c.next, c.pastEnd = part.Next, time.Time{}
	if intact.largest > 0 {
		c.largest = intact.largest
	}
	c.end.Store(answer.LastStableOffset)
	return part, nil
}
