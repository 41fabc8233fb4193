package client

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/apierror"
)

func TestCalls(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/base/busy":
			apierror.SetRetryAfter(w, 3*time.Second)
			apierror.Write(w, 429, "slow\x1b down")
		case "/base/secret":
			apierror.Write(w, 401, "no token")
		case "/base/moved":
			http.Redirect(w, r, "/login", http.StatusFound)
		case "/base/proxy":
			http.Error(w, "<html>", http.StatusBadGateway)
		default:
			fmt.Fprintf(w, "%q", r.RequestURI+" "+r.Header.Get("Authorization"))
		}
	}))
	defer server.Close()
	c, err := New(strings.TrimPrefix(server.URL, "http://")+"/base/", " tok\n")
	if err != nil {
		t.Fatal(err)
	}
	var echo string
	err = c.Get(t.Context(), "/ids/"+url.PathEscape("a/b?"), url.Values{"q": {"x y"}}, &echo)
	if err != nil || echo != "/base/ids/a%2Fb%3F?q=x+y Bearer tok" {
		t.Errorf("got %q, %v", echo, err)
	}
	for path, want := range map[string]struct {
		text      string
		temporary bool
		delay     time.Duration
	}{
		"/busy":   {`slow\x1b down (429 rate_limited)`, true, 3 * time.Second},
		"/secret": {"--token", false, 0},
		"/moved":  {"redirects to /login", false, 0},
		"/proxy":  {"502 Bad Gateway", true, 0},
	} {
		var failure *Error
		err := c.Post(t.Context(), path, 1, nil)
		if !errors.As(err, &failure) || !strings.Contains(err.Error(), want.text) || failure.Temporary() != want.temporary || failure.RetryAfter != want.delay {
			t.Errorf("%s: got %#v, want %+v", path, err, want)
		}
	}
	server.Close()
	if err := c.Get(t.Context(), "/", nil, nil); err == nil || !strings.Contains(err.Error(), "start `errledger serve`") {
		t.Errorf("with no server: %v", err)
	}
}

func TestNewRefusesWhatIsNoServer(t *testing.T) {
	for _, server := range []string{"", "ftp://127.0.0.1", "http://127.0.0.1?x=1", "http://a b"} {
		if _, err := New(server, ""); err == nil {
			t.Errorf("%q was accepted", server)
		}
	}
}
