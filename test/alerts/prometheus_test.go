//go:build full

package alerts_test

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

func read(t *testing.T, path string) string {
	content, err := os.ReadFile(filepath.Join(testkit.Root(t), path))
	testkit.Check(t, err)
	return string(content)
}

func TestThePrometheusRulesPassTheirTests(t *testing.T) {
	cmd := exec.Command(testkit.Need(t, "promtool"), "test", "rules", "errledger.rules.test.yaml")
	cmd.Dir = filepath.Join(testkit.Root(t), "deploy/prometheus")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestRulesNameRealMetricsAndRunbooks(t *testing.T) {
	hook, _ := newHook(t)
	settings := testkit.File(t, "errledger.yaml", "alerts: {receivers: [{name: hook, webhook: {url: '"+hook+"'}}]}")
	server := testkit.Serve(t, "--config", settings, "--kafka", testkit.FakeKafka(t, 1, "api-events")[0])
	server.Post(`{"status":"nonsense"}`)
	server.Do(http.MethodPost, "/v1/events?unknown=1", "{}")
	server.Settle()
	_, metrics := server.Do(http.MethodGet, "/metrics", "")
	rules := read(t, "deploy/prometheus/errledger.rules.yaml")
	for _, name := range regexp.MustCompile(`errledger_\w+`).FindAllString(rules, -1) {
		if !regexp.MustCompile(`(?m)^` + name + `[{ ]`).Match(metrics) {
			t.Errorf("/metrics has no %s", name)
		}
	}
	_, defaults := server.Do(http.MethodGet, "/v1/alerts/rules", "")
	runbooks := strings.ToLower(read(t, "docs/runbooks.md"))
	links := regexp.MustCompile(`runbooks\.md#(\w+)`).FindAllStringSubmatch(rules+string(defaults), -1)
	for _, link := range links {
		if !strings.Contains(runbooks, "# "+link[1]+"\n") {
			t.Errorf("docs/runbooks.md has no section %s", link[1])
		}
	}
	if want := strings.Count(rules, "- alert:") + 7; len(links) != want {
		t.Errorf("%d links to runbooks, want %d", len(links), want)
	}
}
