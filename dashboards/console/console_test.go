package console

import (
	"net/http/httptest"
	"path"
	"regexp"
	"strings"
	"testing"
)

func fetch(address string, headers ...string) *httptest.ResponseRecorder {
	r, w := httptest.NewRequest("GET", address, nil), httptest.NewRecorder()
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	Handler().ServeHTTP(w, r)
	return w
}

func TestAddresses(t *testing.T) {
	for _, c := range []struct {
		address, accept string
		status          int
		kind            string
	}{
		{"/requests/a%2Fb.js", "", 200, "text/html"},
		{"/errors/?from=now-1h", "", 200, "text/html"},
		{"/static/app.js", "", 200, "text/javascript"},
		{"/nowhere", "text/html", 404, "text/html"},
		{"/nowhere", "*/*", 404, "application/json"},
		{"/static/../console.go", "", 404, "application/json"},
	} {
		if w := fetch(c.address, "Accept", c.accept); w.Code != c.status || !strings.HasPrefix(w.Header().Get("Content-Type"), c.kind) {
			t.Errorf("%s: got %d %s, want %d %s", c.address, w.Code, w.Header().Get("Content-Type"), c.status, c.kind)
		}
	}
	if w := fetch("/static/app.js", "If-None-Match", fetch("/static/app.js").Header().Get("ETag")); w.Code != 304 {
		t.Errorf("an unchanged file: got %d", w.Code)
	}
}

func TestEverythingReferredToIsServed(t *testing.T) {
	files, found := load(), 0
	reference := regexp.MustCompile(`(?m)(?:^import .* from |\b(?:src|rel="\w+" href)=|\{ path: )"([^"]+)"`)
	for name, f := range files {
		for _, match := range reference.FindAllStringSubmatch(string(f.content), -1) {
			address := match[1]
			if strings.HasPrefix(address, ".") {
				address = path.Join(path.Dir(name), address)
			}
			if _, ok := files[address]; !ok && !isPage(address) {
				t.Errorf("%s refers to %s, which is not served", name, match[1])
			}
			found++
		}
	}
	if found < len(files) {
		t.Errorf("found only %d references in %d files", found, len(files))
	}
}
