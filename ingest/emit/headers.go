package emit

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

var (
	// telling matches the response headers that describe an error. No other leaves the process.
	telling = regexp.MustCompile(`^(content-type|date|www-authenticate|x-should-retry|grpc-status|grpc-message)$` +
		`|retry-after|rate-?limit(-(limit|remaining|reset).*)?$|error-?(code|type)$`)
	credential = regexp.MustCompile(`(?i)authorization|cookie|api-?key|token|secret|password`)
	headerName = regexp.MustCompile(`^[\w.-]+$`)
)

func checkHeaderNames(options Options) error {
	for _, name := range []string{options.CustomerHeader, options.RequestIDHeader} {
		switch {
		case name != "" && !headerName.MatchString(name):
			return fmt.Errorf("errledger: %q is not a header name", name)
		case credential.MatchString(name):
			return fmt.Errorf("errledger: the header %s holds a credential, which must not be recorded; name one that holds an id", name)
		}
	}
	return nil
}

func tellingHeaders(header http.Header) map[string]string {
	kept := map[string]string{}
	for name, values := range header {
		if name = strings.ToLower(name); len(values) > 0 && telling.MatchString(name) {
			kept[name] = clip(strings.Join(values, ", "))
		}
	}
	return kept
}

// first reads a header by its canonical name, without the cost of making it canonical.
func first(header http.Header, name string) string {
	if values := header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// usableID reports whether id is 1 to 128 visible ASCII characters.
func usableID(id string) bool {
	return id != "" && len(id) <= 128 && !strings.ContainsFunc(id, func(r rune) bool { return r <= ' ' || r > '~' })
}

// traceID gives the trace id of a W3C traceparent header.
func traceID(parent string) string {
	if len(parent) < 55 || parent[2] != '-' || parent[35] != '-' || strings.Trim(parent[3:35], "0123456789abcdef") != "" {
		return ""
	}
	return parent[3:35]
}

// template turns a ServeMux pattern into a route. A pattern for a whole subtree names no route.
func template(pattern string) string {
	start := strings.IndexByte(pattern, '/')
	if start < 0 || strings.HasSuffix(pattern, "/") {
		return ""
	}
	return strings.Replace(strings.TrimSuffix(pattern[start:], "{$}"), "...}", "}", 1)
}
