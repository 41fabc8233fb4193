package model_test

import (
	"fmt"
	"log/slog"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/errledger/errledger/collector/derive"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/model"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/testkit"
	"github.com/errledger/errledger/query"
	"github.com/errledger/errledger/query/access"
)

// delivery is a history cut into the batches in which it is stored.
type delivery struct {
	settings string
	batches  []batch
	lookups  int
}

type batch struct {
	records [][]byte
	// derived says that derivation catches up before the next batch.
	derived bool
}

func (d delivery) history() model.History {
	h := model.History{Settings: d.settings}
	for _, b := range d.batches {
		h.Records = append(h.Records, b.records...)
	}
	return h
}

func (d delivery) String() string {
	var text strings.Builder
	for _, b := range d.batches {
		for _, record := range b.records {
			fmt.Fprintf(&text, "%s\n", record)
		}
		if b.derived && len(b.records) > 0 {
			text.WriteString("-- derive\n")
		}
	}
	return text.String()
}

// serve delivers the batches to a fresh database, and serves the API over it.
func (d delivery) serve(t *testing.T) (_ model.Server, stop func()) {
	t.Helper()
	events, policies, err := d.history().Decode()
	testkit.Check(t, err)
	var forever store.Retention
	testkit.Check(t, config.Parse([]byte("{events: forever, trends: forever}"), &forever))
	st, err := store.Open(t.Context(), store.Options{DSN: testkit.ClickHouse(t), Retention: forever, Policies: policies})
	testkit.Check(t, err)
	job, err := derive.New(st, nil)
	testkit.Check(t, err)
	for _, b := range d.batches {
		if len(b.records) == 0 {
			continue
		}
		rows := store.NewBatch()
		for i := range b.records {
			rows.Add(&events[i])
		}
		events = events[len(b.records):]
		testkit.Check(t, st.Write(t.Context(), rows))
		if b.derived {
			testkit.Check(t, job.Drain(t.Context()))
		}
	}
	testkit.Check(t, job.Drain(t.Context()))

	quiet := slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))
	guard, err := access.New(access.Config{}, "127.0.0.1:0", quiet)
	testkit.Check(t, err)
	api, err := query.New(query.Options{Guard: guard, Store: st, Logger: quiet})
	testkit.Check(t, err)
	server := httptest.NewServer(api.Handler())
	return model.Server{URL: server.URL, Lookups: d.lookups}, func() {
		server.Close()
		st.Close()
	}
}

// try gives the differences between errledger and the model after a delivery.
func (d delivery) try(t *testing.T) error {
	t.Helper()
	m, err := d.history().Model()
	testkit.Check(t, err)
	server, stop := d.serve(t)
	defer stop()
	return m.Compare(t.Context(), server)
}

// shrunk takes out ever smaller runs of records from a failing delivery for as long as it still fails.
func (d delivery) shrunk(t *testing.T) delivery {
	for run := len(d.history().Records) / 2; run > 0; run /= 2 {
		for from := 0; from < len(d.history().Records); {
			if smaller := d.without(from, from+run); smaller.try(t) != nil {
				d = smaller
			} else {
				from += run
			}
		}
	}
	return d
}

// without leaves out the records from one place in the history up to another.
func (d delivery) without(from, to int) delivery {
	d.batches = slices.Clone(d.batches)
	for i, b := range d.batches {
		n := len(b.records)
		d.batches[i].records = slices.Concat(b.records[:min(max(from, 0), n)], b.records[min(max(to, 0), n):])
		from, to = from-n, to-n
	}
	return d
}
