package progress

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/store"
)

// pipeline plays back states that a real one passes through too quickly to catch.
type pipeline struct {
	partition broker.Partition
	backlog   store.Backlog
	kafkaErr  error
}

func (p *pipeline) Backlog(context.Context) (store.Backlog, error)    { return p.backlog, nil }
func (p *pipeline) SaveWatermark(context.Context, time.Time) error    { return nil }
func (p *pipeline) SavedWatermark(context.Context) (time.Time, error) { return time.Time{}, nil }
func (p *pipeline) offsets(context.Context) ([]broker.Partition, error) {
	return []broker.Partition{p.partition}, p.kafkaErr
}

func TestTheWatermarkFollowsRecordsThroughThePipeline(t *testing.T) {
	p := &pipeline{}
	tracker := New(p, p.offsets)
	var checks []time.Time
	for i, step := range []struct {
		end, committed int64
		backlog        store.Backlog
		kafkaErr       error
		watermark      int // the step whose time it should be, or -1
		settled        bool
	}{
		{end: 10, watermark: -1},
		{end: 20, committed: 10, backlog: store.Backlog{Writes: 1, First: 1, Last: 1}, watermark: -1},
		{end: 30, committed: 20, backlog: store.Backlog{Writes: 1, First: 2, Last: 2}, watermark: 0},
		{end: 40, committed: 30, backlog: store.Backlog{Writes: 1, First: 3, Last: 3}, watermark: 1},
		{end: 40, committed: 40, kafkaErr: errors.New("down"), watermark: 1},
		{end: 40, committed: 40, backlog: store.Backlog{Rebuilding: 1}, watermark: 5},
		{end: 40, committed: 40, watermark: 6, settled: true},
		{end: 5, committed: 40, watermark: 6}, // the topic was made again
	} {
		*p = pipeline{broker.Partition{End: step.end, Committed: step.committed}, step.backlog, step.kafkaErr}
		got, err := tracker.Check(t.Context())
		checks = append(checks, got.Checked)
		var want time.Time
		if step.watermark >= 0 {
			want = checks[step.watermark]
		}
		if err != nil || !got.Watermark.Equal(want) || got.Settled != step.settled {
			t.Fatalf("step %d: got %+v, %v; want the watermark of step %d", i, got, err, step.watermark)
		}
	}
}
