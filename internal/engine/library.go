package engine

import (
	"archive/tar"
	"cmp"
	"context"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"github.com/klauspost/compress/gzip"
)

const (
	libraryName    = "libchdb.so"
	libraryVersion = "26.7.3-stable.1"
)

// release is the npm package that holds the library for a platform. Its integrity is empty where it is not pinned.
type release struct{ name, integrity string }

func releaseFor(platform string) release {
	return map[string]release{
		"linux/amd64":  {"@chdb/lib-linux-x64-gnu", "sha512-XP97mMqnc5tZpKQywR8N7cLTsHNiTmHr30pC5mzo3jWmukjKn2IBa60c2B/gWUNcuFjOMjWoorQICCqBVj5wpw=="},
		"linux/arm64":  {name: "@chdb/lib-linux-arm64-gnu"},
		"darwin/arm64": {name: "@chdb/lib-darwin-arm64"},
		"darwin/amd64": {name: "@chdb/lib-darwin-x64"},
	}[platform]
}

// findLibrary gives the library named by the settings or the environment, else the system's, else the cache's.
func findLibrary(ctx context.Context, c Config, progress io.Writer) (string, error) {
	if named := cmp.Or(c.Library, os.Getenv("ERRLEDGER_LIBCHDB")); named != "" {
		if _, err := os.Stat(named); err != nil {
			return "", fmt.Errorf("the ClickHouse library named by embedded.library or ERRLEDGER_LIBCHDB: %w", err)
		}
		return filepath.Abs(named)
	}
	for _, dir := range []string{"/usr/local/lib", "/usr/lib", "/opt/homebrew/lib"} {
		if _, err := os.Stat(filepath.Join(dir, libraryName)); err == nil {
			return filepath.Join(dir, libraryName), nil
		}
	}
	r := releaseFor(runtime.GOOS + "/" + runtime.GOARCH)
	r.integrity = cmp.Or(c.Integrity, r.integrity)
	path, err := r.cached(ctx, progress)
	if err != nil {
		return "", fmt.Errorf(`the embedded ClickHouse needs chDB's library, which could not be fetched: %w
Ways out:
  - install npm, see that it reaches its registry, and start again
  - get %s from chDB, and name it in ERRLEDGER_LIBCHDB or embedded.library
  - use a ClickHouse server of your own, with --clickhouse DSN`, err, libraryName)
	}
	return path, nil
}

// cached gives the library in the user's cache, and fetches it if it is not there. Processes may call it at once.
func (r release) cached(ctx context.Context, progress io.Writer) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "errledger", "chdb-"+libraryVersion)
	path := filepath.Join(dir, libraryName)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	switch spec := r.name + "@" + libraryVersion; {
	case r.name == "":
		return "", fmt.Errorf("there is none for %s/%s", runtime.GOOS, runtime.GOARCH)
	case r.integrity == "":
		return "", fmt.Errorf("no digest is pinned for %s; to trust your registry's, put the output of `npm view %[1]s dist.integrity` in embedded.integrity", spec)
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, "fetch.lock"))
	if _, err := lock.TryLockContext(ctx, 200*time.Millisecond); err != nil {
		return "", err
	}
	defer lock.Close()
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	return path, r.fetch(ctx, path, progress)
}

func (r release) fetch(ctx context.Context, path string, progress io.Writer) error {
	scratch := filepath.Join(filepath.Dir(path), "fetching")
	if err := errors.Join(os.RemoveAll(scratch), os.Mkdir(scratch, 0o755)); err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	fmt.Fprintf(progress, "Fetching ClickHouse (%s, about 180 MB) through npm, once ", r.name)
	defer showDots(progress)()

	npm := exec.CommandContext(ctx, "npm", "pack", "--ignore-scripts", "--loglevel=error", r.name+"@"+libraryVersion)
	npm.Dir, npm.WaitDelay = scratch, time.Second
	if output, err := npm.CombinedOutput(); err != nil {
		firstLines := strings.SplitN(strings.TrimSpace(string(output)), "\n", 3)
		return fmt.Errorf("npm pack: %w %s", err, strings.Join(firstLines[:min(len(firstLines), 2)], " "))
	}
	archives, err := filepath.Glob(filepath.Join(scratch, "*.tgz"))
	if err != nil || len(archives) != 1 {
		return errors.New("npm pack left no archive")
	}
	unpacked := filepath.Join(scratch, libraryName)
	if err := r.unpack(archives[0], unpacked); err != nil {
		return err
	}
	return os.Rename(unpacked, path)
}

// showDots prints one each second until its result is called.
func showDots(w io.Writer) (stop func()) {
	done := make(chan struct{})
	go func() {
		for tick := time.Tick(time.Second); ; {
			select {
			case done <- struct{}{}:
				return
			case <-tick:
				fmt.Fprint(w, ".")
			}
		}
	}()
	return func() {
		<-done
		fmt.Fprintln(w)
	}
}

// unpack checks an archive's digest, and only then takes the library out of it.
func (r release) unpack(archivePath, path string) error {
	archive, err := os.Open(archivePath)
	if err != nil {
		return err
	}
	defer archive.Close()
	hash := sha512.New()
	size, err := io.Copy(hash, archive)
	if err != nil {
		return err
	}
	if got := "sha512-" + base64.StdEncoding.EncodeToString(hash.Sum(nil)); got != r.integrity {
		return fmt.Errorf("the package's digest is %s, not the pinned %s", got, r.integrity)
	}
	inflated, err := gzip.NewReader(io.NewSectionReader(archive, 0, size))
	if err != nil {
		return err
	}
	for files := tar.NewReader(inflated); ; {
		header, err := files.Next()
		if err != nil {
			return fmt.Errorf("find the library in the package: %w", err)
		}
		if name := filepath.Base(header.Name); name == libraryName || name == "libchdb.dylib" {
			file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o755)
			if err != nil {
				return err
			}
			_, err = io.Copy(file, files)
			return errors.Join(err, file.Sync(), file.Close())
		}
	}
}
