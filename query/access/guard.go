// Package access decides who may call errledger: tokens and roles, the console's sign-in, a sign-on proxy, and TLS.
package access

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/apierror"
)

// A token shorter than this draws a warning.
const shortToken = 16

// Guard checks requests. It is safe for concurrent use.
type Guard struct {
	credentials []credential
	proxy       *Proxy
	trusted     []netip.Prefix
	session     time.Duration
	tls         *tls.Config
	log         *slog.Logger
	now         func() time.Time
}

// New makes the guard of a server that listens on the given address. With nothing to check callers against, it refuses any
// address but loopback.
func New(c Config, listen string, log *slog.Logger) (*Guard, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	g := &Guard{proxy: c.Proxy, session: cmp.Or(c.Session.Std(), defaultSession), log: cmp.Or(log, slog.New(slog.DiscardHandler)), now: time.Now}
	g.credentials, _ = c.credentials() // both were validated above
	g.trusted, _ = c.Proxy.ranges()
	if g.open() && !isLoopback(listen) {
		return nil, fmt.Errorf("refusing to listen on %q with no tokens, since anyone who reached it could read and write every event: "+
			"run `errledger token`, add what it prints to the settings file (auth.tokens) and pass that file with --config, "+
			"or listen on a loopback address such as 127.0.0.1:8470", listen)
	}
	for _, t := range c.Tokens {
		if t.Token != "" && len(t.Token) < shortToken {
			g.log.Warn("a token is short enough to guess: make a new one with `errledger token`", "name", t.Name)
		}
	}
	if c.TLS != nil {
		cert := &certificate{files: *c.TLS, log: g.log}
		if err := cert.load(); err != nil {
			return nil, err
		}
		g.tls = &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: cert.get}
	}
	return g, nil
}

// TLS gives the server's TLS settings, or nil for plain HTTP.
func (g *Guard) TLS() *tls.Config { return g.tls }

func (g *Guard) open() bool { return len(g.credentials) == 0 && g.proxy == nil }

// Require lets in only callers who have a role, and puts the Caller in the request's context.
func (g *Guard) Require(role Role, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller, _, err := g.identify(r)
		switch {
		case err != nil:
			unauthenticated(w, err)
		case !caller.Role.covers(role):
			apierror.Write(w, http.StatusForbidden, fmt.Sprintf("this needs the %s role, and %q has the %s role", role, caller.Name, caller.Role))
		default:
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), callerKey{}, caller)))
		}
	})
}

func unauthenticated(w http.ResponseWriter, err error) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="errledger"`)
	apierror.Write(w, http.StatusUnauthorized, err.Error())
}

// method is how a caller was recognised.
type method string

const (
	byOpenServer method = "open"
	byToken      method = "token"
	byCookie     method = "cookie"
	byProxy      method = "proxy"
)

var (
	errNoToken      = errors.New("this server needs a token: send the header `Authorization: Bearer TOKEN`, or pass --token")
	errUnknownToken = errors.New("the token is not one of this server's: check it against auth.tokens in the settings")
	errSessionOver  = errors.New("the session has ended: sign in again")
)

func (g *Guard) identify(r *http.Request) (Caller, method, error) {
	if g.open() {
		return Caller{Name: "local", Role: Admin}, byOpenServer, nil
	}
	err := errNoToken
	if token := bearer(r); token != "" {
		if cred := g.find(token); cred != nil {
			return cred.caller, byToken, nil
		}
		// A sign-on proxy may pass on a bearer token of its own, so its header is still looked at.
		err = errUnknownToken
	} else if cookie, none := r.Cookie(cookieName); none == nil {
		if cred := g.unseal(cookie.Value); cred != nil {
			return cred.caller, byCookie, nil
		}
		err = errSessionOver
	}
	if user := g.proxyUser(r); user != "" {
		if slices.Contains(g.proxy.Admins, user) {
			return Caller{Name: user, Role: Admin}, byProxy, nil
		}
		return Caller{Name: user, Role: Read, APIs: slices.Clip(g.proxy.APIs)}, byProxy, nil
	}
	return Caller{}, "", err
}

func bearer(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return ""
}

// find compares hashes, and all of them, so that its time tells nothing of any token's length, bytes or place.
func (g *Guard) find(token string) (found *credential) {
	sum := sha256.Sum256([]byte(token))
	for i := range g.credentials {
		if subtle.ConstantTimeCompare(sum[:], g.credentials[i].sum[:]) == 1 {
			found = &g.credentials[i]
		}
	}
	return found
}

// proxyUser goes by the connection's own address, never by a forwarding header.
func (g *Guard) proxyUser(r *http.Request) string {
	if g.proxy == nil {
		return ""
	}
	peer, err := netip.ParseAddrPort(r.RemoteAddr)
	addr := peer.Addr().Unmap().WithZone("")
	// Two values mean that the proxy added its own to one that the client sent.
	users := r.Header.Values(g.proxy.UserHeader)
	if err != nil || len(users) != 1 || !slices.ContainsFunc(g.trusted, func(p netip.Prefix) bool { return p.Contains(addr) }) {
		return ""
	}
	return strings.TrimSpace(users[0])
}
