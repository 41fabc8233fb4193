package access

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/errledger/errledger/internal/apierror"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// Wrap goes around the whole server. It sets the security headers, and keeps other sites' pages from using a visitor's browser
// to reach it.
func (g *Guard) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("X-Frame-Options", "DENY")
		header.Set("Cache-Control", "no-store")
		switch {
		case r.URL.Path == "/healthz" || r.URL.Path == "/readyz":
		case g.open() && !isLoopback(r.Host):
			// A page whose own name resolves to 127.0.0.1 counts as same-origin, and only Host gives it away.
			apierror.Write(w, http.StatusForbidden, fmt.Sprintf("with no tokens, this server answers only as localhost or a loopback address, "+
				"not as %q: run `errledger token` and add the result to auth.tokens", r.Host))
			return
		case fromAnotherSite(r) && !followsLink(r) && g.find(bearer(r)) == nil:
			apierror.Write(w, http.StatusForbidden, "a page of another origin may not call this server; "+
				"if this is the console behind a proxy, have the proxy pass on the Host header")
			return
		}
		next.ServeHTTP(w, r)
	})
}

func fromAnotherSite(r *http.Request) bool {
	switch r.Header.Get("Sec-Fetch-Site") {
	case "same-origin", "none":
		return false
	case "":
		// Browsers leave that header out over plain HTTP to other machines.
		origin := r.Header.Get("Origin")
		u, err := url.Parse(origin)
		return origin != "" && (err != nil || !strings.EqualFold(u.Host, r.Host))
	}
	return true
}

// followsLink is true when someone opens an address from Grafana or a chat. The page that linked cannot read the answer.
func followsLink(r *http.Request) bool {
	return r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Mode") == "navigate" && r.Header.Get("Sec-Fetch-Dest") == "document"
}

// isLoopback takes a host with or without a port. It resolves no name.
func isLoopback(hostPort string) bool {
	host := strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostPort}).Hostname()), ".")
	addr, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && addr.IsLoopback()
}
