//go:build full

package emit_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

func foreignSubjects() map[string]starter {
	node := func(mode string) starter {
		return func(t *testing.T, server string) subject {
			return startProcess(t, server, exec.Command(needNode(t), inRepo(t, "ingest/emit/node/test/server.js"), mode))
		}
	}
	return map[string]starter{
		"node": node("http"), "express": node("express"),
		"python": func(t *testing.T, server string) subject {
			cmd := exec.Command(needPython(t), inRepo(t, "ingest/emit/python/tests/server.py"))
			cmd.Env = []string{"PYTHONPATH=" + inRepo(t, "ingest/emit/python/src")}
			return startProcess(t, server, cmd)
		},
	}
}

func inRepo(t *testing.T, path string) string { return filepath.Join(testkit.Root(t), path) }

// The programs in these two folders come from scripts/check-emitters.sh.
func needNode(t *testing.T) string {
	testkit.Need(t, inRepo(t, "ingest/emit/node/node_modules/.bin/eslint"))
	return testkit.Need(t, "node")
}

func needPython(t *testing.T) string {
	return testkit.Need(t, inRepo(t, "ingest/emit/python/.venv/bin/python"))
}

// startProcess runs a server that prints its address, configured through the environment.
func startProcess(t *testing.T, server string, cmd *exec.Cmd) subject {
	cmd.Env = append(append(os.Environ(), cmd.Env...),
		"ERRLEDGER_SERVER="+server, "ERRLEDGER_TOKEN=ingest-token", "ERRLEDGER_API=vectors")
	process := testkit.Launch(t, cmd)
	process.Await()
	return subject{
		url:     process.URL,
		hanging: func() bool { return strings.Contains(process.Log(), "hanging\n") },
		stop: func() {
			process.Signal(syscall.SIGTERM)
			testkit.Eventually(t, "the server ends", process.Exited)
		},
	}
}
