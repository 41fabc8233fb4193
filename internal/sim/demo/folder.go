package demo

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

const (
	folderPrefix = "errledger-demo-"
	// lockName marks a folder as a demo's. Its lock is held for as long as that demo lives.
	lockName = "demo.lock"
)

// folder is a fresh temporary folder, so that a demo meets neither real data nor an earlier demo's.
type folder struct {
	path string
	lock *flock.Flock
}

func newFolder() (*folder, error) {
	sweep()
	path, err := os.MkdirTemp("", folderPrefix)
	if err != nil {
		return nil, err
	}
	// The lock is taken before it gets its name, or another demo's sweep could find it free.
	f := &folder{path, flock.New(filepath.Join(path, lockName+".new"))}
	if err = f.lock.Lock(); err == nil {
		err = os.Rename(f.lock.Path(), filepath.Join(path, lockName))
	}
	if err != nil {
		return nil, errors.Join(err, f.remove())
	}
	return f, nil
}

func (f *folder) data() string { return filepath.Join(f.path, "data") }

func (f *folder) remove() error { return errors.Join(os.RemoveAll(f.path), f.lock.Close()) }

// sweep deletes what it can of the folders of demos that were killed.
func sweep() {
	entries, _ := os.ReadDir(os.TempDir())
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasPrefix(entry.Name(), folderPrefix) {
			continue
		}
		path := filepath.Join(os.TempDir(), entry.Name())
		f := &folder{path, flock.New(filepath.Join(path, lockName), flock.SetFlag(os.O_RDWR))}
		if free, _ := f.lock.TryLock(); free {
			_ = f.remove()
		}
	}
}
