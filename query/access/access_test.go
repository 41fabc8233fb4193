package access

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/config"
)

func guard(t *testing.T, c Config) *Guard {
	t.Helper()
	g, err := New(c, "127.0.0.1:0", nil)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func reader() Config {
	return Config{Tokens: []Token{{Name: "desk", Role: Read, Token: "read-token\n"}}}
}

// call sends a request through a whole server in memory. "Host" and "Peer" stand among the headers.
func call(g *Guard, route, body string, headers ...string) *httptest.ResponseRecorder {
	mux := http.NewServeMux()
	for pattern, handler := range g.Routes() {
		mux.Handle(pattern, handler)
	}
	mux.HandleFunc("/healthz", func(http.ResponseWriter, *http.Request) {})
	mux.Handle("/", g.Require(Read, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, From(r.Context())) })))
	method, path, _ := strings.Cut(route, " ")
	r := httptest.NewRequest(method, path, strings.NewReader(body))
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	r.Host, r.RemoteAddr = cmp.Or(r.Header.Get("Host"), "localhost:8470"), cmp.Or(r.Header.Get("Peer"), r.RemoteAddr)
	w := httptest.NewRecorder()
	g.Wrap(mux).ServeHTTP(w, r)
	return w
}

func TestBadSettingsAreNamed(t *testing.T) {
	one := func(token Token) Config { return Config{Tokens: []Token{token}} }
	for want, c := range map[string]Config{
		"needs a name":          one(Token{Role: Read, Token: "s3cret"}),
		`role is "owner"`:       one(Token{Name: "a", Role: "owner", Token: "s3cret"}),
		"not empty":             one(Token{Name: "a", Role: Read, Token: " "}),
		"exactly one":           one(Token{Name: "a", Role: Read, Token: "s3cret", SHA256: "00"}),
		"one line":              one(Token{Name: "a", Role: Read, Token: "s3cret\nmore"}),
		"64 hex digits":         one(Token{Name: "a", Role: Read, SHA256: "s3cret"}),
		"hash of an empty":      one(Token{Name: "a", Role: Read, SHA256: "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"}),
		"at least one API":      one(Token{Name: "a", Role: Read, Token: "s3cret", APIs: []string{}}),
		`same token as "a"`:     {Tokens: []Token{{Name: "a", Role: Read, Token: "s3cret"}, {Name: "b", Role: Admin, Token: "s3cret"}}},
		"must name a header":    {Proxy: &Proxy{Trusted: []string{"10.0.0.1"}}},
		"must list":             {Proxy: &Proxy{UserHeader: "X-User"}},
		"neither an IP address": {Proxy: &Proxy{UserHeader: "X-User", Trusted: []string{"proxy"}}},
		"anyone":                {Proxy: &Proxy{UserHeader: "X-User", Trusted: []string{"::/0"}}},
		"auth.session":          {Session: config.Forever},
		"both cert_file":        {TLS: &TLS{CertFile: "a"}},
		"no such file":          {TLS: &TLS{CertFile: "missing", KeyFile: "missing"}},
	} {
		if _, err := New(c, "127.0.0.1:0", nil); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("want an error with %q and no secret, got %v", want, err)
		}
	}
}

// New opens no socket: these addresses are only judged.
func TestWithNoTokensOnlyLoopbackIsAllowed(t *testing.T) {
	for listen, allowed := range map[string]bool{
		"127.0.0.1:1": true, "127.9.9.9:1": true, "[::1]:1": true, "localhost:1": true,
		":1": false, "0.0.0.0:1": false, "[::]:1": false, "192.0.2.1:1": false, "localhost.example:1": false, "": false,
	} {
		if _, err := New(Config{}, listen, nil); (err == nil) != allowed || err != nil && !strings.Contains(err.Error(), "errledger token") {
			t.Errorf("%q with no tokens: %v", listen, err)
		}
		if _, err := New(reader(), listen, nil); err != nil {
			t.Errorf("%q with a token: %v", listen, err)
		}
	}
}

func TestOtherSitesAreKeptOut(t *testing.T) {
	g := guard(t, Config{})
	for _, c := range []struct {
		route   string
		headers []string
		want    int
	}{
		{"GET /v1/x", nil, 200},
		{"GET /v1/x", []string{"Host", "[::1]:9"}, 200},
		{"GET /v1/x", []string{"Host", "rebound.example:8470", "Sec-Fetch-Site", "same-origin"}, 403},
		{"GET /v1/x", []string{"Host", "127.0.0.1.example"}, 403},
		{"GET /healthz", []string{"Host", "pod.example"}, 200},
		{"POST /v1/x", []string{"Origin", "http://localhost:8470"}, 200},
		{"POST /v1/x", []string{"Origin", "http://localhost:3000"}, 403},
		{"POST /v1/x", []string{"Origin", "null"}, 403},
		{"POST /v1/x", []string{"Origin", "https://site.example", "Authorization", "Bearer x"}, 403},
		{"GET /v1/x", []string{"Origin", "https://site.example"}, 403},
		{"GET /v1/x", []string{"Sec-Fetch-Site", "same-site", "Sec-Fetch-Mode", "no-cors"}, 403},
		{"GET /errors", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, 200},
		{"GET /errors", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "iframe"}, 403},
		{"POST /v1/x", []string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Mode", "navigate", "Sec-Fetch-Dest", "document"}, 403},
	} {
		if w := call(g, c.route, "", c.headers...); w.Code != c.want || !strings.HasPrefix(w.Header().Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s %v: got %d, want %d with a policy", c.route, c.headers, w.Code, c.want)
		}
	}
}

func TestSession(t *testing.T) {
	g := guard(t, reader())
	signedIn := call(g, "POST /v1/session", `{"token":"read-token"}`, "Origin", "https://localhost:8470")
	cookie, err := http.ParseSetCookie(signedIn.Header().Get("Set-Cookie"))
	if err != nil || !cookie.HttpOnly || !cookie.Secure || cookie.SameSite != http.SameSiteStrictMode || cookie.MaxAge != 12*3600 {
		t.Fatalf("cookie %v: %v", cookie, err)
	}
	later := guard(t, reader())
	later.now = func() time.Time { return time.Now().Add(defaultSession) }
	revoked := guard(t, Config{Tokens: []Token{{Name: "desk", Role: Read, Token: "new-token"}}})
	for name, c := range map[string]struct {
		g     *Guard
		value string
		want  int
	}{
		"same server":          {g, cookie.Value, 200},
		"another server":       {guard(t, reader()), cookie.Value, 200},
		"after its end":        {later, cookie.Value, 401},
		"token withdrawn":      {revoked, cookie.Value, 401},
		"cut short":            {g, cookie.Value[:len(cookie.Value)-4], 401},
		"empty":                {g, "", 401},
		"made from hash alone": {g, g.credentials[0].seal("guess", time.Now().Add(time.Hour)), 401},
	} {
		if w := call(c.g, "GET /v1/x", "", "Cookie", cookieName+"="+c.value); w.Code != c.want {
			t.Errorf("%s: got %d, want %d", name, w.Code, c.want)
		}
	}
	if w := call(g, "POST /v1/x", "", "Cookie", cookieName+"="+cookie.Value, "Origin", "http://localhost:3000"); w.Code != 403 {
		t.Errorf("the cookie from another origin: got %d", w.Code)
	}
	for body, want := range map[string]int{`{"token":"wrong"}`: 401, `{}`: 401, `token=read-token`: 400} {
		if w := call(g, "POST /v1/session", body); w.Code != want || w.Header().Get("Set-Cookie") != "" {
			t.Errorf("signing in with %s: got %d, want %d and no cookie", body, w.Code, want)
		}
	}
}

func TestProxyIsTrustedOnlyFromItsAddresses(t *testing.T) {
	g := guard(t, Config{Proxy: &Proxy{UserHeader: "X-User", Trusted: []string{"192.0.2.0/28", "2001:db8::1"}, Admins: []string{"root"}, APIs: []string{"shop"}}})
	for _, c := range []struct {
		headers []string
		want    string
	}{
		{[]string{"Peer", "192.0.2.5:1", "X-User", "desk"}, "{desk read [shop]}"},
		{[]string{"Peer", "[::ffff:192.0.2.5]:1", "X-User", "root"}, "{root admin []}"},
		{[]string{"Peer", "[2001:db8::1]:1", "X-User", "desk", "Authorization", "Bearer the-proxys-own"}, "{desk read [shop]}"},
		{[]string{"Peer", "192.0.2.16:1", "X-User", "root", "X-Forwarded-For", "192.0.2.5"}, "unauthenticated"},
		{[]string{"Peer", "127.0.0.1:1", "X-User", "root"}, "unauthenticated"},
		{[]string{"Peer", "192.0.2.5:1", "X-User", "root", "X-User", "desk"}, "unauthenticated"},
		{[]string{"Peer", "192.0.2.5:1"}, "unauthenticated"},
	} {
		if got := call(g, "GET /v1/x", "", c.headers...).Body.String(); !strings.Contains(got, c.want) {
			t.Errorf("%v: got %s, want %s", c.headers, got, c.want)
		}
	}
}

func TestCertificateIsRenewedWithoutARestart(t *testing.T) {
	files := TLS{filepath.Join(t.TempDir(), "cert"), filepath.Join(t.TempDir(), "key")}
	write := func(name, kind string, der []byte, serial int64) {
		t.Helper()
		err := os.WriteFile(name, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
		if err = cmp.Or(err, os.Chtimes(name, time.Time{}, time.Unix(serial, 0))); err != nil {
			t.Fatal(err)
		}
	}
	issue := func(serial int64) {
		public, private, _ := ed25519.GenerateKey(nil)
		template := &x509.Certificate{SerialNumber: big.NewInt(serial)}
		cert, _ := x509.CreateCertificate(rand.Reader, template, template, public, private)
		key, _ := x509.MarshalPKCS8PrivateKey(private)
		write(files.CertFile, "CERTIFICATE", cert, serial)
		write(files.KeyFile, "PRIVATE KEY", key, serial)
	}
	issue(1)
	g := guard(t, Config{TLS: &files})
	want := func(serial int64) {
		t.Helper()
		if cert, err := g.TLS().GetCertificate(nil); err != nil || cert.Leaf.SerialNumber.Int64() != serial {
			t.Fatalf("want certificate %d: %v", serial, err)
		}
	}
	want(1)
	write(files.KeyFile, "PRIVATE KEY", []byte("half written"), 2)
	want(1)
	issue(3)
	want(3)
}
