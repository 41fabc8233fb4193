//go:build full

package emit_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

var fenced = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")

// snippets gives a page's code blocks. It fails unless they are in these languages, so that none is left untested.
func snippets(t *testing.T, page, languages string) (code []string) {
	data, err := os.ReadFile(inRepo(t, page))
	testkit.Check(t, err)
	var found []string
	for _, block := range fenced.FindAllStringSubmatch(string(data), -1) {
		found, code = append(found, block[1]), append(code, block[2])
	}
	if got := strings.Join(found, " "); got != languages {
		t.Fatalf("%s has the blocks %q, and this test runs %q", page, got, languages)
	}
	return code
}

func freePort(t *testing.T) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	defer listener.Close()
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

func write(t *testing.T, path, content string) {
	testkit.Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	testkit.Check(t, os.WriteFile(path, []byte(content), 0o644))
}

func shell(t *testing.T, dir, script string, env ...string) string {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = dir, append(append(os.Environ(), "ERRLEDGER_SRC="+inRepo(t, ".")), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return string(output)
}

// launch runs a command that listens on port, and returns once it does.
func launch(t *testing.T, server *testkit.Server, dir, port, command string, env ...string) subject {
	cmd := exec.Command("sh", "-c", "echo url=http://127.0.0.1:"+port+"; exec "+command)
	cmd.Dir, cmd.Env = dir, env
	s := startProcess(t, server.URL, cmd)
	testkit.Eventually(t, "the example listens", func() bool {
		conn, err := net.Dial("tcp", "127.0.0.1:"+port)
		return err == nil && conn.Close() == nil
	})
	return s
}

func TestDocs(t *testing.T) {
	t.Parallel()
	debited := map[string]float64{} // by the id of each example's request
	broker := testkit.FakeKafka(t, 1, "api-events")[0]
	server := testkit.Serve(t, "--kafka", broker)
	code := snippets(t, "docs/emitters.md", "sh go go sh js js sh python")
	// place writes an example with a free port in place of its own.
	place := func(t *testing.T, path, example string) (port string) {
		port = freePort(t)
		write(t, path, strings.NewReplacer("8080", port, "127.0.0.1:9092", broker).Replace(example))
		return port
	}
	try := func(t *testing.T, s subject) string {
		_, header, body := fetch(t, http.MethodPost, s.url+"/v1/scores/42", "", "X-Customer-Id", "acme")
		if !strings.Contains(body, `"score":0.9`) {
			t.Fatal(body)
		}
		return header.Get("X-Request-Id")
	}
	tryAndStop := func(t *testing.T, s subject) {
		debited[try(t, s)] = 3
		s.stop()
	}

	t.Run("go", func(t *testing.T) {
		dir := t.TempDir()
		plain, gin := place(t, dir+"/plain/main.go", code[1]), place(t, dir+"/gin/main.go", code[2])
		shell(t, dir, `go mod init example; cp "$ERRLEDGER_SRC/go.sum" .`+"\n"+code[0]+"go build -ldflags=-s -o bin/ ./...", "GOPROXY=off")
		tryAndStop(t, launch(t, server, dir, plain, "bin/plain"))

		id := try(t, launch(t, server, dir, gin, "bin/gin")) // it has no clean stop, so its batch is waited for
		testkit.Eventually(t, "the request arrives through Kafka", func() bool {
			_, _, body := fetch(t, http.MethodGet, server.URL+"/v1/requests/"+id, "")
			return strings.Contains(body, `"attempts"`)
		})
		debited[id] = 3
	})
	t.Run("node", func(t *testing.T) {
		needNode(t)
		dir := t.TempDir()
		write(t, dir+"/package.json", `{"type":"module"}`)
		shell(t, dir, code[3]+`ln -s "$ERRLEDGER_SRC/ingest/emit/node/node_modules/express" node_modules/`, "npm_config_offline=true", "npm_config_audit=false")
		for _, example := range code[4:6] {
			tryAndStop(t, launch(t, server, dir, place(t, dir+"/app.js", example), "node app.js"))
		}
	})
	t.Run("python", func(t *testing.T) {
		dir, path := t.TempDir(), "PATH="+filepath.Dir(needPython(t))+":"+os.Getenv("PATH")
		// The pinned flit_core builds it. To pip, 0 here means "no isolation".
		shell(t, dir, code[6], path, "PIP_TARGET="+dir+"/site", "PIP_NO_INDEX=1", "PIP_NO_BUILD_ISOLATION=0")
		tryAndStop(t, launch(t, server, dir, place(t, dir+"/app.py", code[7]), "python app.py", path, "PYTHONPATH=site"))
	})
	t.Run("proxy", func(t *testing.T) {
		testkit.Need(t, "curl")
		code := snippets(t, "docs/proxy.md", "sh sh")
		upstream, port := httptest.NewServer(http.NotFoundHandler()), freePort(t)
		defer upstream.Close()
		local := strings.NewReplacer("errledger proxy", testkit.Binary(t)+" proxy", "http://127.0.0.1:3000", upstream.URL, "8471", port)
		s := launch(t, server, "", port, local.Replace(code[0]))
		output := shell(t, "", local.Replace(code[1]), "no_proxy=127.0.0.1")
		s.stop()
		debited[regexp.MustCompile(`req_\w+`).FindString(output)] = 0
	})

	server.Settle()
	for id, want := range debited {
		if m := lookUp(t, server, id); m.API != "thumbs" || m.Customer != "acme" || m.Route != "/v1/scores/{id}" || m.Ledger.Debited != want {
			t.Errorf("%s: %+v", id, m)
		}
	}
}
