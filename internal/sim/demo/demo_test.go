package demo

import (
	"os"
	"path/filepath"
	"testing"
	"time"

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
