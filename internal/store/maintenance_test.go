package store_test

import (
	"bytes"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/testkit"
)

func quietly(string, int64) {}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Fatalf("got %v, want an error with %q", err, part)
	}
}

func TestABackupRestoresEveryRowAndItsPendingWork(t *testing.T) {
	f := open(t, store.Options{})
	awkward := func(e *event.Event) { e.Message, e.Credits = "a'b\\c\n\t\x00(é)\r", 999_999_999_999_999_999 }
	f.settle(request("r1", 0, 500, key("k"), awkward), request("r2", time.Second, 200, key("k")))
	f.write(entry(event.Refund, "r1", time.Hour, 1))
	var file bytes.Buffer
	check(t, f.Backup(t.Context(), &file, quietly))
	whole := file.Bytes()

	target := store.Options{DSN: testkit.ClickHouse(t)}
	wantError(t, store.Restore(t.Context(), target, bytes.NewReader(whole[:len(whole)-9]), quietly), "damaged")
	wantError(t, store.Restore(t.Context(), target, strings.NewReader("hello\n"), quietly), "not an errledger backup")
	wantError(t, store.Restore(t.Context(), f.Options, bytes.NewReader(whole), quietly), "already holds events")
	for range 2 {
		check(t, store.Restore(t.Context(), target, bytes.NewReader(whole), quietly))
	}
	restored := open(t, target)
	const digest = "SELECT sum(cityHash64(*)) FROM events FINAL"
	want, err := f.Scalar(t.Context(), digest)
	check(t, err)
	restored.wantScalar(digest, want)
	restored.settle()
	restored.wantFindings("r1 charged_on_error owes 999999999998.999999")
	restored.want(store.RetryTrend, "http_500:retries=1 http_500:errors=1 http_500:recovered=1 http_500:wait_ms=1000")
}

func TestEraseRemovesOneCustomerEverywhere(t *testing.T) {
	const gone = `o'brien\ & co`
	now := start
	f := open(t, store.Options{Retention: store.DefaultRetention(), Now: func() time.Time { return now }})
	f.settle(request("old", 0, 500, of(gone), charged(1)))
	now = start.Add(40 * day)
	check(t, f.Expire(t.Context()))
	f.settle(request("g1", 40*day, 503, of(gone), charged(2)), entry(event.Refund, "g1", 40*day+time.Hour, 2), entry(event.Refund, "old", 40*day, 1),
		request("shared", 40*day, 200, of(gone)), request("shared", 40*day+time.Minute, 400), entry(event.Debit, "shared", 40*day, 5))
	rejects := store.NewBatch()
	rejects.Reject(&event.Reject{Reason: event.Malformed, Record: `{"customer":"o'brien\\ \u0026 co",`})
	rejects.Reject(&event.Reject{Reason: event.Malformed, Record: `{"customer":"o'brien\\ & co",`})
	rejects.Reject(&event.Reject{Reason: event.Malformed, Record: `{"customer":"acme",`})
	check(t, f.Write(t.Context(), rejects))

	erased, err := f.Erase(t.Context(), gone)
	if check(t, err); erased != (store.Erased{Requests: 2, LedgerEvents: 2, Rejects: 2}) {
		t.Errorf("erased %+v", erased)
	}
	for _, table := range []string{"events", "ledger", "retries", "postings", "cells", "rejects", "system.mutations"} {
		f.wantScalar("SELECT count() FROM "+table+" WHERE toString(tuple(*)) LIKE '%brien%'", "0")
	}
	f.wantFindings("shared charged_on_error owes 5")
	const frozenAndOthers = "http_400:errors=1 http_400:requests=1 http_500:errors=1 http_500:requests=1"
	if got := f.totals(store.ErrorTrend, time.Hour, store.Filter{}); got != frozenAndOthers {
		t.Errorf("got %s, want %s", got, frozenAndOthers)
	}
}

func TestProcessesCanMigrateAtOnce(t *testing.T) {
	dsn := testkit.ClickHouse(t)
	var starts sync.WaitGroup
	for range 4 {
		starts.Go(func() {
			s, err := store.Open(t.Context(), store.Options{DSN: dsn})
			if err != nil {
				t.Error(err)
				return
			}
			s.Close()
		})
	}
	starts.Wait()
	health, err := store.Inspect(t.Context(), store.Options{DSN: dsn})
	if check(t, err); health.Schema != store.SchemaVersion() || health.Free == 0 {
		t.Errorf("got %+v", health)
	}
}

func TestDataThatMustNotBeTouchedIsRefused(t *testing.T) {
	f := open(t, store.Options{})
	check(t, f.Exec(t.Context(), "INSERT INTO schema_versions (version, layout) VALUES (999, 'one server')"))
	_, err := store.Open(t.Context(), f.Options)
	wantError(t, err, "schema version 999, from a newer errledger")

	for dsn, want := range map[string]string{"http://u:secret@127.0.0.1:1": "native protocol", "clickhouse://u:secret%zz@127.0.0.1": "not a URL"} {
		_, err := store.Open(t.Context(), store.Options{DSN: dsn})
		if wantError(t, err, want); strings.Contains(err.Error(), "secret") {
			t.Errorf("the password shows in %v", err)
		}
	}
}
