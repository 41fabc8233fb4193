//go:build full

package ingest_test

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

const nginxSettings = `daemon off; master_process off; pid nginx.pid; events {}
http {
  client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
  log_format json escape=json '{"time_iso8601":"$time_iso8601","msec":"$msec","remote_user":"$remote_user","request_id":"$request_id",'
    '"request":"$request","status":$status,"request_time":$request_time,"http_user_agent":"$http_user_agent"}';
  access_log json.log json;
  access_log combined.log combined;
  server {
    listen 127.0.0.1:%d;
    location /ready { access_log off; return 200; }
    location /ok { return 200; }
    location /gone { return 404; }
    location /busy { return 429; }
    location /down { proxy_pass http://127.0.0.1:%d; }
  }
}`

func TestARealNginx(t *testing.T) {
	dir, port := t.TempDir(), testkit.FreePort(t)
	settings := filepath.Join(dir, "nginx.conf")
	testkit.Check(t, os.WriteFile(settings, fmt.Appendf(nil, nginxSettings, port, hangsUp(t)), 0o600))
	nginx := testkit.Launch(t, exec.Command(testkit.Need(t, "nginx"), "-p", dir, "-c", settings, "-e", "stderr"))
	get := func(path string) error {
		request, _ := http.NewRequest(http.MethodGet, fmt.Sprintf("http://127.0.0.1:%d%s", port, path), nil)
		request.Header.Set("User-Agent", "a \"quoted\" \\ agent, caf\xe9")
		request.SetBasicAuth("acme corp", "x")
		request.Close = true
		response, err := http.DefaultClient.Do(request)
		if err == nil {
			response.Body.Close()
		}
		return err
	}
	testkit.Eventually(t, "nginx listens", func() bool { return get("/ready") == nil })
	// Most of these give identical lines in the combined format.
	for path, n := range map[string]int{"/ok/42?page=2": 50, "/gone/%22x%22": 7, "/busy": 5, "/down": 3} {
		for range n {
			testkit.Check(t, get(path))
		}
	}
	nginx.Signal(syscall.SIGQUIT)
	testkit.Eventually(t, "nginx stops", nginx.Exited)

	server := testkit.Serve(t)
	for _, format := range []string{"json", "combined"} {
		for range 2 {
			wantRun(t, 0, "65 accepted, 0 rejected", "import", "--server", server.URL, "--api", format, filepath.Join(dir, format+".log"))
		}
		wantCounts(t, server, format, map[string]int{"requests": 65, "http_404": 7, "http_429": 5, "http_502": 3})
	}
}

// hangsUp gives the port of an upstream that never answers.
func hangsUp(t *testing.T) int {
	upstream := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(upstream.Close)
	return upstream.Listener.Addr().(*net.TCPAddr).Port
}
