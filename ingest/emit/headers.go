package emit

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

var (
	rateLimit  = regexp.MustCompile(`rate-?limit(-(limit|remaining|reset).*)?$`)
	errorCode  = regexp.MustCompile(`error-?(code|type|message)$`)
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

// telling reports whether a response header, in lower case, describes an error. No other leaves the process.
func telling(name string) bool {
	switch name {
	case "content-type", "date", "www-authenticate", "grpc-status", "grpc-message":
		return true
	}
	return strings.Contains(name, "retry") ||
		(strings.Contains(name, "limit") && rateLimit.MatchString(name)) ||
		(strings.Contains(name, "error") && errorCode.MatchString(name))
}

// headers adds the telling headers, if there are any.
func (ev event) headers(header http.Header) event {
	without := len(ev)
	ev = append(ev.key("headers"), '{')
	for name, values := range header {
		if name = strings.ToLower(name); telling(name) {
			ev = ev.text(name, clip(strings.Join(values, ", ")))
		}
	}
	if ev[len(ev)-1] == '{' {
		return ev[:without]
	}
	return append(ev, '}')
}

func replayed(header http.Header) bool {
	for _, name := range [...]string{"Idempotent-Replayed", "Idempotency-Replayed", "X-Idempotent-Replayed", "X-Idempotency-Replayed"} {
		if strings.EqualFold(first(header, name), "true") {
			return true
		}
	}
	return false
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
