package emit

import (
	"net/http"
	"regexp"
	"strings"
	"sync"
)

const maxRoutes = 512

var quotedParameter = regexp.MustCompile(`\\\{\w+\\\}`)

// routes remembers the templates seen so far. A rate limiter refuses a request before it is routed, and that attempt is
// linked to its retry only if both have the same route.
type routes struct {
	mu    sync.RWMutex
	known map[string]knownRoute
}

type knownRoute struct {
	paths   *regexp.Regexp
	literal int // the template's length without its parameters
}

// resolve learns a template that a router gave. Given none, it finds the most specific one that fits the path.
func (r *routes) resolve(route, path string, status int) string {
	if route != "" {
		r.learn(route)
		return route
	}
	if status == http.StatusNotFound {
		return ""
	}
	r.mu.RLock()
	defer r.mu.RUnlock()
	best := -1
	for name, k := range r.known {
		if (k.literal > best || (k.literal == best && name > route)) && k.paths.MatchString(path) {
			route, best = name, k.literal
		}
	}
	return route
}

func (r *routes) learn(route string) {
	r.mu.RLock()
	_, known := r.known[route]
	full := len(r.known) >= maxRoutes
	r.mu.RUnlock()
	if known || full {
		return
	}
	parts := quotedParameter.Split(regexp.QuoteMeta(route), -1)
	if paths, err := regexp.Compile("^" + strings.Join(parts, "[^/]+") + "$"); err == nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.known[route] = knownRoute{paths, len(strings.Join(parts, ""))}
	}
}

// template turns a ServeMux pattern into a route. A pattern for a whole subtree names no route.
func template(pattern string) string {
	start := strings.IndexByte(pattern, '/')
	if start < 0 || strings.HasSuffix(pattern, "/") {
		return ""
	}
	return strings.Replace(strings.TrimSuffix(pattern[start:], "{$}"), "...}", "}", 1)
}
