package query

import (
	"context"
	"net/http"
	"runtime"
	"time"

	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/store"
)

type status struct {
	Settled    bool              `json:"settled"`
	Watermark  *instant          `json:"watermark"`
	Lag        int64             `json:"lag"`
	Partitions []partition       `json:"partitions"`
	Pending    int               `json:"pending_writes"`
	Rebuilding *int              `json:"rebuild_steps"`
	Rejects    uint64            `json:"rejects"`
	ByReason   map[string]uint64 `json:"rejects_by_reason"`
	Losses     []store.Loss      `json:"losses"`
	Retention  store.Retention   `json:"retention"`
	Oldest     instant           `json:"oldest"`
	Versions   versions          `json:"versions"`
	Warnings   []string          `json:"warnings"`
}

type partition struct {
	Topic     string `json:"topic"`
	Partition int    `json:"partition"`
	Committed int64  `json:"committed"`
	End       int64  `json:"end"`
}

type versions struct {
	Errledger  string `json:"errledger"`
	Go         string `json:"go"`
	Schema     int    `json:"schema"`
	ClickHouse string `json:"clickhouse"`
}

// status answers during an outage too: that is when it is asked.
func (s *Server) status(ctx context.Context, p *params) (any, error) {
	if err := p.done(); err != nil {
		return nil, err
	}
	now, err := s.o.Progress.Check(ctx)
	if err != nil {
		return nil, err
	}
	st := statusOf(now)
	st.Retention, st.Oldest = s.o.Store.Retention, instant(s.o.Store.Oldest().UnixMilli())
	st.Versions = versions{s.o.Version, runtime.Version(), store.SchemaVersion(), s.o.Store.ServerVersion()}
	if now.KafkaErr != nil {
		st.Warnings = append(st.Warnings, "Kafka does not answer: "+now.KafkaErr.Error())
	}
	if err = now.StoreErr; err == nil {
		err = s.addStored(ctx, &st, p.caller.APIs)
	}
	if err != nil {
		st.Warnings = append(st.Warnings, "ClickHouse does not answer: "+err.Error())
	}
	if s.o.Warnings != nil {
		st.Warnings = append(st.Warnings, s.o.Warnings()...)
	}
	return st, nil
}

func statusOf(now progress.Snapshot) status {
	st := status{
		Settled: now.Settled, Lag: now.Lag, Pending: now.Pending,
		Partitions: []partition{}, ByReason: map[string]uint64{}, Losses: []store.Loss{}, Warnings: []string{},
	}
	if now.StoreErr == nil {
		st.Rebuilding = &now.Rebuilding
	}
	if !now.Watermark.IsZero() {
		st.Watermark = new(instant(now.Watermark.UnixMilli()))
	}
	for _, p := range now.Partitions {
		st.Partitions = append(st.Partitions, partition{p.Topic, p.ID, p.Committed, p.End})
	}
	return st
}

func (s *Server) addStored(ctx context.Context, st *status, apis []string) (err error) {
	if st.ByReason, err = s.o.Store.RejectCounts(ctx, apis); err != nil {
		return err
	}
	for _, n := range st.ByReason {
		st.Rejects += n
	}
	losses, err := s.o.Store.Losses(ctx)
	st.Losses = append(st.Losses, losses...)
	return err
}

type rebuilding struct {
	From  instant `json:"from"`
	To    instant `json:"to"`
	Steps int     `json:"steps"`
}

func (s *Server) rebuild(ctx context.Context, p *params) (any, error) {
	// Events may be dated up to a day ahead.
	from, to := p.time("from", time.Unix(0, 0)), p.time("to", p.now.Add(25*time.Hour))
	if !from.Before(to) {
		p.fault("from must be before to")
	}
	if err := p.done(); err != nil {
		return nil, err
	}
	if len(p.caller.APIs) > 0 {
		return nil, refuse(http.StatusForbidden, "a rebuild covers every API, and this token is limited to some")
	}
	since, steps, err := s.o.Store.Rebuild(ctx, from, to)
	if err != nil {
		return nil, err
	}
	s.o.Logger.Info("rebuild begun", "by", p.caller.Name, "from", since, "to", to, "steps", steps)
	return rebuilding{instant(since.UnixMilli()), instant(to.UnixMilli()), steps}, nil
}
