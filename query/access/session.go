package access

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/apierror"
)

// OpenAPI describes Routes.
//
//go:embed openapi.yaml
var OpenAPI []byte

const cookieName = "errledger_session"

// Routes gives the console's sign-in routes by pattern. They are open, and check callers themselves.
func (g *Guard) Routes() map[string]http.Handler {
	return map[string]http.Handler{
		"GET /v1/session":    withoutParameters(g.showSession),
		"POST /v1/session":   withoutParameters(g.signIn),
		"DELETE /v1/session": withoutParameters(g.signOut),
	}
}

func withoutParameters(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for name := range r.URL.Query() {
			apierror.Write(w, http.StatusBadRequest, fmt.Sprintf("unknown parameter %q: this route takes none", name))
			return
		}
		next(w, r)
	}
}

func (g *Guard) showSession(w http.ResponseWriter, r *http.Request) {
	caller, how, _ := g.identify(r) // not being signed in is an answer here
	writeSession(w, caller, how)
}

func (g *Guard) signIn(w http.ResponseWriter, r *http.Request) {
	if g.open() {
		g.showSession(w, r)
		return
	}
	var body struct {
		Token string `json:"token"`
	}
	if json.NewDecoder(http.MaxBytesReader(w, r.Body, 8*longestToken)).Decode(&body) != nil {
		apierror.Write(w, http.StatusBadRequest, `the body must be JSON like {"token":"…"}`)
		return
	}
	token := strings.TrimSpace(body.Token)
	cred := g.find(token)
	if cred == nil {
		g.log.Warn("sign-in refused", "from", r.RemoteAddr)
		unauthenticated(w, errUnknownToken)
		return
	}
	if !cred.caller.Role.covers(Read) {
		apierror.Write(w, http.StatusForbidden, "this token can only send events: the console needs the read or admin role")
		return
	}
	g.log.Info("signed in", "name", cred.caller.Name, "from", r.RemoteAddr)
	setCookie(w, r, cred.seal(token, g.now().Add(g.session)), int(g.session/time.Second))
	writeSession(w, cred.caller, byCookie)
}

func (g *Guard) signOut(w http.ResponseWriter, r *http.Request) {
	setCookie(w, r, "", -1)
	w.WriteHeader(http.StatusNoContent)
}

func setCookie(w http.ResponseWriter, r *http.Request, value string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName, Value: value, Path: "/", MaxAge: seconds, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		// Where a proxy ends TLS, the page's origin still tells.
		Secure: r.TLS != nil || strings.HasPrefix(r.Header.Get("Origin"), "https://"),
	})
}

func writeSession(w http.ResponseWriter, caller Caller, how method) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_ = json.NewEncoder(w).Encode(struct { // a caller that has gone cannot be told
		SignedIn bool     `json:"signed_in"`
		Method   method   `json:"method,omitempty"`
		Name     string   `json:"name,omitempty"`
		Role     Role     `json:"role,omitempty"`
		APIs     []string `json:"apis,omitempty"`
	}{how != "", how, caller.Name, caller.Role, caller.APIs})
}

// seal makes a cookie: the session's end and the token, encrypted under a key that comes from the token's hash. So any server with
// the same settings can open it and none keeps state; the cookie alone does not give the token away; and a hash read from the
// settings is not enough to make one.
func (c *credential) seal(token string, end time.Time) string {
	plain := append(binary.BigEndian.AppendUint64(nil, uint64(end.Unix())), token...)
	return base64.RawURLEncoding.EncodeToString(c.cipher().Seal(nil, nil, plain, nil))
}

func (g *Guard) unseal(cookie string) *credential {
	sealed, err := base64.RawURLEncoding.DecodeString(cookie)
	if err != nil || len(sealed) > 2*longestToken {
		return nil
	}
	for i := range g.credentials {
		plain, err := g.credentials[i].cipher().Open(nil, nil, sealed, nil)
		if err == nil && len(plain) > 8 && g.now().Unix() < int64(binary.BigEndian.Uint64(plain)) {
			return g.find(string(plain[8:]))
		}
	}
	return nil
}

func (c *credential) cipher() cipher.AEAD {
	key := hmac.New(sha256.New, c.sum[:])
	key.Write([]byte(cookieName))
	block, _ := aes.NewCipher(key.Sum(nil)) // neither fails with a key of 32 bytes
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}
