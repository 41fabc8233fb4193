package demo

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/errledger/errledger/internal/sim"
	"github.com/errledger/errledger/internal/testkit"
)

func TestOnlyDeadDemosAreSwept(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	stranger := filepath.Join(os.TempDir(), folderPrefix+"notes")
	testkit.Check(t, os.Mkdir(stranger, 0o700))
	var folders [3]*folder
	for i := range folders {
		var err error
		folders[i], err = newFolder()
		testkit.Check(t, err)
		defer folders[i].remove() //nolint:errcheck // The test's own folder goes anyway.
		if i == 1 {
			testkit.Check(t, folders[i].lock.Close())
		}
	}
	for path, want := range map[string]bool{stranger: true, folders[0].path: true, folders[1].path: false, folders[2].path: true} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: there is %v, want %v", path, err == nil, want)
		}
	}
}

// The traffic depends on the time of day, and the quietest hours must have an example too.
func TestThereIsARequestToTryAtAnyHour(t *testing.T) {
	for hour := 0; hour < 24; hour += 4 {
		now := time.Date(2026, 3, 2, hour, 7, 0, 0, time.UTC)
		options := story(now)
		options.Start, options.Length = now.Add(-time.Hour), time.Hour
		traffic, err := sim.New(options)
		testkit.Check(t, err)
		var e examples
		for r := range traffic.Records() {
			e.consider(r)
		}
		found := false
		for _, x := range e.charged {
			found = found || (x.id == e.best() && x.recovered && !x.refunded)
		}
		if !found {
			t.Errorf("at %v, none of %d charged failures is recovered and still owed for", now, len(e.charged))
		}
	}
}

func TestStoredRecordsLeaveTheBrokersMemory(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	now := time.Now()
	d, err := Start(now)
	testkit.Check(t, err)
	defer d.Close()
	held := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // pools are emptied by the second
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	_, err = d.sendUntil(t.Context(), now.Add(24*time.Hour), func(*sim.Record) {})
	testkit.Check(t, err)
	before := held()

	progress, err := d.cluster.Progress(t.Context(), Group, []string{Topic})
	testkit.Check(t, err)
	var commits []kafka.OffsetCommit
	for _, p := range progress {
		commits = append(commits, kafka.OffsetCommit{Partition: p.ID, Offset: p.End - 1})
	}
	transport := &kafka.Transport{}
	defer transport.CloseIdleConnections()
	client := kafka.Client{Addr: kafka.TCP(d.Brokers()...), Transport: transport}
	_, err = client.OffsetCommit(t.Context(), &kafka.OffsetCommitRequest{GroupID: Group, GenerationID: -1, Topics: map[string][]kafka.OffsetCommit{Topic: commits}})
	testkit.Check(t, err)
	testkit.Check(t, d.trim(t.Context()))

	progress, err = d.cluster.Progress(t.Context(), Group, []string{Topic})
	testkit.Check(t, err)
	for _, p := range progress {
		if p.Start != p.End-1 {
			t.Errorf("want only the record not stored yet to be left: %+v", p)
		}
	}
	if after := held(); after > before/2 {
		t.Errorf("%d of %d bytes are still held", after, before)
	}
}
