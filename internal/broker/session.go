package broker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kmsg"
)

// Session is the partitions that a member holds in one generation of its group.
type Session struct {
	member     *member
	generation *kafka.Generation
	layout     layout
	Claims     []*Claim
}

// Claim is a partition in a Session.
type Claim struct {
	Topic     string
	Partition int

	topicID topicID
	// end is the last stable offset as of the latest fetch.
	end, committed atomic.Int64

	// The rest belongs to the one goroutine that is fetching the partition.

	// next is the offset to fetch, or unplaced.
	next    int64
	largest int
	// pastEnd is when next was first found to be past the end of the log.
	pastEnd time.Time
}

// unplaced is the position in a partition for which the group has no offset.
const unplaced = -1

func (c *Claim) key() partitionKey { return partitionKey{c.Topic, int32(c.Partition)} }

func (c *Claim) subject() string { return "partition " + c.key().String() }

// Lag is the offsets between the last commit and the end of the partition as last fetched.
func (c *Claim) Lag() int64 { return max(0, c.end.Load()-c.committed.Load()) }

// open reads where the group had come to. It gives nil if ctx ends first.
func (m *member) open(ctx context.Context, generation *kafka.Generation, l layout) *Session {
	s := &Session{member: m, generation: generation, layout: l}
	var keys []partitionKey
	for _, topic := range slices.Sorted(maps.Keys(generation.Assignments)) {
		for _, assigned := range generation.Assignments[topic] {
			claim := &Claim{Topic: topic, Partition: assigned.ID, topicID: l[topic].id, next: unplaced}
			s.Claims, keys = append(s.Claims, claim), append(keys, claim.key())
		}
	}
	for {
		// The generation's own offsets won't do: kafka-go reads a refusal as "none", and drops their metadata.
		offsets, err := m.cluster.committed(ctx, m.ID, l, keys)
		if ctx.Err() != nil {
			return nil
		}
		if m.Warnings.Set("group", err); err != nil {
			sleep(ctx, retryPause)
			continue
		}
		for _, claim := range s.Claims {
			if offset, ok := offsets[claim.key()]; ok {
				claim.next = offset
				claim.committed.Store(offset)
			}
		}
		m.Logger.Info("reading from Kafka", "group", m.ID, "generation", generation.ID, "partitions", len(s.Claims))
		return s
	}
}

func (s *Session) close() {
	for _, claim := range s.Claims {
		s.member.Warnings.Forget(claim.subject())
	}
}

// Commit makes one attempt to record the next offset to read in each partition. Kafka refuses it once the
// partitions have passed to another generation.
func (s *Session) Commit(ctx context.Context, offsets map[*Claim]int64) error {
	byTopic := map[string][]kmsg.OffsetCommitRequestTopicPartition{}
	for claim, offset := range offsets {
		byTopic[claim.Topic] = append(byTopic[claim.Topic], kmsg.OffsetCommitRequestTopicPartition{
			Partition: int32(claim.Partition), Offset: offset, LeaderEpoch: -1, Metadata: new(stamp(claim.topicID)),
		})
	}
	request := kmsg.NewPtrOffsetCommitRequest()
	request.Group, request.Generation, request.MemberID = s.member.ID, s.generation.ID, s.generation.MemberID
	for topic, partitions := range byTopic {
		request.Topics = append(request.Topics, kmsg.OffsetCommitRequestTopic{Topic: topic, Partitions: partitions})
	}
	cluster := s.member.cluster
	err := cluster.withCoordinator(ctx, s.member.ID, func(coordinator int32) error {
		response, err := ask[*kmsg.OffsetCommitResponse](ctx, cluster, coordinator, request, 8)
		if err != nil {
			return err
		}
		for _, t := range response.Topics {
			for _, p := range t.Partitions {
				if err := refusal(p.ErrorCode); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if isRoutine(err) {
		return ErrReassigned
	}
	if err != nil {
		return fmt.Errorf("commit the offsets of group %s: %w", s.member.ID, err)
	}
	for claim, offset := range offsets {
		claim.committed.Store(offset)
	}
	return nil
}

// ErrReassigned is the answer to a commit from a generation that is over. The next owner reads the records again.
var ErrReassigned = errors.New("the partitions have been reassigned")
