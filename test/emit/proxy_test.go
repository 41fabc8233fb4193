package emit_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"

	"github.com/errledger/errledger/ingest/proxy"
	"github.com/errledger/errledger/internal/testkit"
)

func proxyFor(t *testing.T, upstream http.HandlerFunc, o proxy.Options) (string, *collector) {
	t.Parallel()
	c, server := newCollector(t), httptest.NewServer(upstream)
	t.Cleanup(server.Close)
	o.Upstream, o.Emit = server.URL+o.Upstream, options(c.url)
	url, _ := serveProxy(t, o)
	return url, c
}

func TestProxyPassesTheRequestOn(t *testing.T) {
	url, _ := proxyFor(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header()["Content-Type"] = nil
		fmt.Fprintln(w, r.Host, r.RequestURI)
		for _, name := range []string{"Authorization", "X-Forwarded-For", "X-Forwarded-Proto", "Accept-Encoding", "X-Request-Id"} {
			fmt.Fprintln(w, r.Header.Get(name))
		}
	}, proxy.Options{Upstream: "/base"})
	_, header, got := fetch(t, http.MethodGet, url+"/a%2Fb//c?x=1;y=%zz", "", "Authorization", "Bearer k", "X-Request-Id", "chosen",
		"X-Forwarded-For", "192.0.2.1", "X-Forwarded-Proto", "https", "Accept-Encoding", "br, gzip;q=0.5, zstd")
	want := strings.TrimPrefix(url, "http://") + " /base/a%2Fb//c?x=1;y=%zz\nBearer k\n192.0.2.1, 127.0.0.1\nhttps\ngzip;q=0.5\n" +
		header.Get("X-Request-Id") + "\n"
	if got != want || strings.Contains(got, "chosen") || header["Content-Type"] != nil {
		t.Errorf("got\n%s%v\nwant\n%s", got, header, want)
	}
}

func TestProxyTakesTheUpstreamsOwnID(t *testing.T) {
	url, c := proxyFor(t, player{}.ServeHTTP, proxy.Options{})
	envelope := func(body, encoding string) script {
		return script{Status: 400, Headers: map[string]string{"Content-Type": "application/json"}, Chunks: text{{body, 1}}, Encoding: encoding}
	}
	for want, s := range map[string]script{
		"header-1": {Headers: map[string]string{"Request-Id": "header-1"}},
		"body-1":   envelope(`{"ok":false,"error":"conflict","request_id":"body-1"}`+strings.Repeat(" ", 9000), ""),
		"body-2":   envelope(`{"error":{"requestId":"body-2"}}`, "gzip"),
		"req_":     envelope(`{"detail":[{"input":{"request_id":"echoed"}}]}`, ""),
	} {
		_, header, body := fetch(t, http.MethodGet, url, "", "X-Script", encode(s))
		id := header.Get("X-Request-Id")
		if !strings.HasPrefix(id, want) || body != s.Chunks.String() {
			t.Fatalf("got %s and %.80q, want %s", id, body, want)
		}
		c.take(t, 1, withID(id))
	}
}

func TestProxyReadsCustomerAndCreditsFromTheResponse(t *testing.T) {
	url, c := proxyFor(t, player{}.ServeHTTP, proxy.Options{CreditsHeader: "X-Credits"})
	for _, replayed := range []string{"true", "false"} {
		s := script{Headers: map[string]string{"X-Customer": "acme", "X-Credits": "2.5", "Idempotent-Replayed": replayed}}
		fetch(t, http.MethodGet, url, "", "X-Script", encode(s), "X-Customer", "claimed")
	}
	events := c.take(t, 3, anyEvent)
	if debit := events[1]; len(events) != 3 || debit["credits"] != "2.5" || debit["customer"] != "acme" ||
		debit["request_id"] != events[2]["request_id"] || events[2]["customer"] != "acme" {
		t.Error(events)
	}
}

func TestProxyAnswersForAnUpstreamThatDoesNot(t *testing.T) {
	url, c := proxyFor(t, func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}, proxy.Options{UpstreamTimeout: 50 * time.Millisecond})
	gone := httptest.NewServer(nil)
	gone.Close()
	down, _ := serveProxy(t, proxy.Options{Upstream: gone.URL, Emit: options(c.url)})
	for url, want := range map[string]struct {
		status      int
		code, cause string
	}{url: {504, "upstream_timeout", "timeout"}, down: {502, "upstream_error", "refused"}} {
		status, header, body := fetch(t, http.MethodPost, url+"/?key=s3cret", "{}")
		id := header.Get("X-Request-Id")
		event := c.take(t, 1, withID(id))[0]
		if status != want.status || !strings.Contains(body, id) || strings.Contains(body, "127.0.0.1") || event["code"] != want.code ||
			!strings.Contains(event["message"].(string), want.cause) || event["fingerprint"] == nil || strings.Contains(fmt.Sprint(event), "s3cret") {
			t.Errorf("%d %s%v", status, body, event)
		}
	}
}

func TestProxyCarriesWebSockets(t *testing.T) {
	url, c := proxyFor(t, websocket.Handler(func(ws *websocket.Conn) { _, _ = io.Copy(ws, ws) }).ServeHTTP, proxy.Options{})
	ws, err := websocket.Dial("ws"+strings.TrimPrefix(url, "http"), "", url)
	testkit.Check(t, err)
	defer ws.Close()
	if event := c.take(t, 1, anyEvent)[0]; event["status"] != 101.0 || event["code"] != nil {
		t.Error(event)
	}
	var echo string
	testkit.Check(t, websocket.Message.Send(ws, "hello"))
	if testkit.Check(t, websocket.Message.Receive(ws, &echo)); echo != "hello" {
		t.Error(echo)
	}
}

func TestProxyStreamsBothWaysAtOnce(t *testing.T) {
	url, _ := proxyFor(t, func(w http.ResponseWriter, r *http.Request) {
		_ = http.NewResponseController(w).EnableFullDuplex()
		for lines := bufio.NewScanner(r.Body); lines.Scan(); {
			fmt.Fprintln(w, lines.Text())
			w.(http.Flusher).Flush()
		}
	}, proxy.Options{})
	conn, err := net.Dial("tcp", strings.TrimPrefix(url, "http://"))
	testkit.Check(t, err)
	defer conn.Close()
	testkit.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	fmt.Fprint(conn, "POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2\r\na\n\r\n")
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	testkit.Check(t, err)
	defer response.Body.Close()
	fmt.Fprint(conn, "2\r\nb\n\r\n0\r\n\r\n")
	if body, err := io.ReadAll(response.Body); string(body) != "a\nb\n" || err != nil {
		t.Errorf("%q, %v", body, err)
	}
}

func TestProxyNamesUnusableOptions(t *testing.T) {
	const upstream = "http://127.0.0.1:1"
	for want, o := range map[string]proxy.Options{
		"must be a URL": {Upstream: "localhost:3000"},
		"password":      {Upstream: "http://a:b@127.0.0.1:1"},
		"go together":   {Upstream: upstream, TLSCert: "a.pem"},
		"a.pem":         {Upstream: upstream, TLSCert: "a.pem", TLSKey: "b.pem"},
	} {
		if _, err := proxy.New(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
