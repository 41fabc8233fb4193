//go:build full

package demo_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type trend struct {
	Total struct {
		Requests, Errors, Retries, Recovered, Refunded, Outstanding float64
		Violations                                                  map[string]int
	}
}

func TestDemo(t *testing.T) {
	binary, home, scratch := testkit.Binary(t), t.TempDir(), t.TempDir()
	start := func() *testkit.Server {
		cmd := exec.Command(binary, "demo", "--listen", "127.0.0.1:0")
		// What is meant for a real server must not reach the demo.
		cmd.Dir, cmd.Env = home, append(os.Environ(), "TMPDIR="+scratch,
			"ERRLEDGER_DATA="+filepath.Join(home, "real"), "ERRLEDGER_CONFIG="+filepath.Join(home, "real.yaml"))
		demo := testkit.Launch(t, cmd)
		demo.Await()
		return demo
	}
	start().Kill()
	demo := start()
	testkit.Eventually(t, "the history is loaded", func() bool { return strings.Contains(demo.Log(), "day is loaded") })

	var lookup struct {
		Matches []struct {
			Attempts []struct{ Violation string }
			Ledger   struct{ Owed float64 }
		}
	}
	id := regexp.MustCompile(`req_\w+`).FindString(demo.Log())
	if !demo.Get("/v1/requests/"+id, &lookup) || len(lookup.Matches[0].Attempts) < 3 || lookup.Matches[0].Ledger.Owed == 0 {
		t.Errorf("the request to try, %s, has little to tell: %+v", id, lookup)
	}
	read := func(name string) (answer trend) {
		demo.Get("/v1/trends/"+name+"?from=now-2d&step=1d", &answer)
		return answer
	}
	errors, retries, credits := read("errors").Total, read("retries").Total, read("credits").Total
	if errors.Requests < 120_000 || errors.Requests > 160_000 || errors.Errors == 0 {
		t.Errorf("want one day's requests, once: %+v", errors)
	}
	if retries.Recovered == 0 || credits.Refunded == 0 || credits.Outstanding == 0 || len(retries.Violations) != 5 {
		t.Errorf("want retries, refunds and open findings: %+v, %+v", retries, credits)
	}
	for rule, n := range retries.Violations {
		if n == 0 {
			t.Errorf("no retry broke %s", rule)
		}
	}
	testkit.Eventually(t, "live traffic shows", func() bool { return read("errors").Total.Requests > errors.Requests })

	demo.Stop()
	if strings.Contains(demo.Log(), "level=") {
		t.Error("the demo logged something")
	}
	for _, folder := range []string{home, scratch} {
		if left, _ := os.ReadDir(folder); len(left) > 0 {
			t.Errorf("%s was left in %s", left[0].Name(), folder)
		}
	}
}
