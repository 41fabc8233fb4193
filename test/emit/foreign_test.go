//go:build full

package emit_test

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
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

func inRepo(t *testing.T, path string) string {
	absolute, err := filepath.Abs(filepath.Join("..", "..", path))
	check(t, err)
	return absolute
}

// The programs in these two folders come from scripts/check-emitters.sh.
func needNode(t *testing.T) string {
	testkit.Need(t, inRepo(t, "ingest/emit/node/node_modules/.bin/eslint"))
	return testkit.Need(t, "node")
}

func needPython(t *testing.T) string {
	return testkit.Need(t, inRepo(t, "ingest/emit/python/.venv/bin/python"))
}

var announced = regexp.MustCompile(`(?:url=|running on )(http://127\.0\.0\.1:\d+)`)

// startProcess runs a server that prints its address, configured through the environment.
func startProcess(t *testing.T, server string, cmd *exec.Cmd) subject {
	cmd.Env = append(append(os.Environ(), cmd.Env...),
		"ERRLEDGER_SERVER="+server, "ERRLEDGER_TOKEN=ingest-token", "ERRLEDGER_API=vectors")
	output, err := cmd.StdoutPipe()
	check(t, err)
	cmd.Stderr = cmd.Stdout
	check(t, cmd.Start())
	s := subject{hanging: make(chan struct{}, 1)}
	url, ended := make(chan string, 1), make(chan struct{})
	var log strings.Builder
	go func() {
		defer close(ended)
		found := false
		for lines := bufio.NewScanner(output); lines.Scan(); {
			log.WriteString(lines.Text() + "\n")
			if match := announced.FindStringSubmatch(lines.Text()); match != nil && !found {
				found = true
				url <- match[1]
			} else if lines.Text() == "hanging" {
				s.hanging <- struct{}{}
			}
		}
	}()
	s.stop = sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		<-ended
		_ = cmd.Wait() // some end by the signal, as they would with no emitter
	})
	t.Cleanup(func() {
		if s.stop(); t.Failed() {
			t.Log(log.String())
		}
	})
	select {
	case s.url = <-url:
	case <-ended:
		t.Fatal("the server ended before it listened")
	}
	return s
}
