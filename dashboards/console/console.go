// Package console serves the web console: static files that read only the public HTTP API.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/apierror"
)

//go:embed static
var static embed.FS

type file struct {
	content    []byte
	kind, etag string
}

// Handler serves the files under /static/, and the console's one page at any other address: its script reads the address.
func Handler() http.Handler {
	files := load()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		f, found := files[r.URL.Path]
		if !found {
			f = files["/static/index.html"]
		}
		known := found || isPage(r.URL.Path)
		if !known && !strings.Contains(r.Header.Get("Accept"), "text/html") {
			apierror.Write(w, http.StatusNotFound, fmt.Sprintf("there is nothing at %s: the console is at /, and /openapi.yaml lists the API's routes", r.URL.Path))
			return
		}
		w.Header().Set("Content-Type", f.kind)
		if !known {
			w.WriteHeader(http.StatusNotFound)
			_, _ = w.Write(f.content) // a caller that has gone cannot be told
			return
		}
		// Browsers ask each time, so that an upgrade never mixes old modules with new.
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", f.etag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(f.content))
	})
}

// isPage lists the same addresses as static/app.js.
func isPage(address string) bool {
	switch strings.TrimSuffix(address, "/") {
	case "", "/search", "/requests", "/errors", "/retries", "/credits", "/codes", "/customers", "/findings", "/rejects", "/alerts":
		return true
	}
	return strings.HasPrefix(address, "/requests/")
}

func load() map[string]file {
	// The machine's own table of types may be missing or wrong, and browsers refuse a module of the wrong type.
	kinds := map[string]string{".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml", ".txt": "text/plain"}
	files := map[string]file{}
	_ = fs.WalkDir(static, ".", func(name string, _ fs.DirEntry, _ error) error { // embedded files are always readable
		if kind := kinds[path.Ext(name)]; kind != "" {
			content, _ := static.ReadFile(name)
			files["/"+name] = file{content, kind + "; charset=utf-8", fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))}
		}
		return nil
	})
	return files
}
