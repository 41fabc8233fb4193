package testkit

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/gofrs/flock"
)

var built struct {
	once sync.Once
	path string
	err  error
}

// Binary gives the errledger binary of this checkout. Packages share it, so that it is linked only when stale.
func Binary(t testing.TB) string {
	t.Helper()
	root := Root(t)
	built.once.Do(func() { built.path, built.err = build(root) })
	Check(t, built.err)
	return built.path
}

func build(root string) (string, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "errledger", fmt.Sprintf("test-%.4x", sha256.Sum256([]byte(root))))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()
	path := filepath.Join(dir, "errledger")
	cmd := exec.Command("go", "build", "-ldflags=-w", "-o", path, "./cmd/errledger")
	cmd.Dir = root
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build errledger: %w\n%s", err, output)
	}
	return path, nil
}

// Run runs a command of the binary to its end.
func Run(t testing.TB, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, errs bytes.Buffer
	cmd := exec.CommandContext(t.Context(), Binary(t), args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		Check(t, err)
	}
	return out.String(), errs.String(), cmd.ProcessState.ExitCode()
}

// File writes a file that lasts as long as the test, and gives its path.
func File(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}
