//go:build full

package ingest_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/testkit"
)

// snippets gives a page's code blocks, aimed at a server. It fails unless they are in these languages, so that none is
// left untested.
func snippets(t *testing.T, page string, server *testkit.Server, languages string) (code []string) {
	text, err := os.ReadFile(filepath.Join(testkit.Root(t), "docs", page))
	testkit.Check(t, err)
	var found []string
	for _, block := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(string(text), -1) {
		found, code = append(found, block[1]), append(code, strings.ReplaceAll(block[2], client.DefaultServer, server.URL))
	}
	if got := strings.Join(found, " "); got != languages {
		t.Fatalf("%s has the blocks %q, and this test runs %q", page, got, languages)
	}
	return code
}

// runSession runs the commands of a console block, and compares what they print with the rest of it.
func runSession(t *testing.T, dir string, server *testkit.Server, block string) {
	t.Helper()
	testkit.Need(t, "curl")
	var script, want string
	for line := range strings.Lines(block) {
		if strings.HasPrefix(line, "$ ") || strings.HasPrefix(line, "> ") {
			script += line[2:]
		} else {
			want += line
		}
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", script)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "ERRLEDGER_SERVER="+server.URL, "PATH="+filepath.Dir(testkit.Binary(t))+":"+os.Getenv("PATH"))
	if got, err := cmd.CombinedOutput(); string(got) != want {
		t.Errorf("%sprinted (%v)\n%swant\n%s", script, err, got, want)
	}
}

func TestThePageOnSending(t *testing.T) {
	const languages = "console console console console console yaml"
	settings := snippets(t, "sending.md", &testkit.Server{}, languages)[5]
	server, dir := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", settings)), t.TempDir()
	for _, block := range snippets(t, "sending.md", server, languages)[:5] {
		runSession(t, dir, server, block)
	}
	wantCounts(t, server, "shop", map[string]int{"requests": 4, "rate_limited": 1, "http_503": 1, "http_502": 1})
	if got := lookUp(t, server, "req_04"); got.Ledger.Refunded != 1250.5 {
		t.Errorf("got %+v", got)
	}
	server.Do("POST", "/v1/events?unknown=1", "")
	_, metrics := server.Do("GET", "/metrics", "")
	for _, name := range []string{"records_total{", "bytes_total{", "refusals_total{", "buffer_bytes"} {
		if !strings.Contains(string(metrics), "\nerrledger_ingest_"+name) {
			t.Errorf("no metric errledger_ingest_%s", name)
		}
	}
}
