package access

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/errledger/errledger/internal/config"
)

const (
	defaultSession = 12 * time.Hour
	// Browsers keep no cookie for longer.
	longestSession = 400 * config.Day
	// The limit keeps a sealed token within the 4 KiB of a cookie.
	longestToken = 2048
)

// Config is the `auth` section of the settings. With neither tokens nor a proxy, only this machine is served.
type Config struct {
	Tokens []Token `yaml:"tokens"`
	Proxy  *Proxy  `yaml:"proxy,omitempty"`
	// Session is how long a sign-in to the console lasts. Zero means 12 hours.
	Session config.Duration `yaml:"session,omitempty"`
	TLS     *TLS            `yaml:"tls,omitempty"`
}

// Token is one credential, given either in the clear or as its SHA-256 in hex.
type Token struct {
	Name   string        `yaml:"name"`
	Role   Role          `yaml:"role"`
	Token  config.Secret `yaml:"token,omitempty"`
	SHA256 config.Secret `yaml:"token_sha256,omitempty"`
	// APIs limits the token. Left out, it means all.
	APIs []string `yaml:"apis,omitempty"`
}

// Proxy is a sign-on proxy that names the user in a header.
type Proxy struct {
	UserHeader string `yaml:"user_header"`
	// Trusted holds the addresses or CIDR ranges that the proxy connects from.
	Trusted []string `yaml:"trusted"`
	// Admins get the admin role for every API. Other users get read, limited to APIs if that is given.
	Admins []string `yaml:"admins,omitempty"`
	APIs   []string `yaml:"apis,omitempty"`
}

// TLS names a certificate chain and its key, both PEM files.
type TLS struct {
	CertFile string `yaml:"cert_file"`
	KeyFile  string `yaml:"key_file"`
}

// NewToken makes a random secret, and the entry of the settings that admits it without holding it.
func NewToken(name string, role Role, apis []string) (secret string, entry Token, err error) {
	secret = "elt_" + strings.ToLower(rand.Text())
	sum := sha256.Sum256([]byte(secret))
	entry = Token{Name: name, Role: role, SHA256: config.Secret(hex.EncodeToString(sum[:])), APIs: apis}
	_, err = entry.credential()
	return secret, entry, err
}

// Validate names the first fault in the section. It opens no file.
func (c Config) Validate() error {
	if _, err := c.credentials(); err != nil {
		return err
	}
	if _, err := c.Proxy.ranges(); err != nil {
		return err
	}
	if c.Session < 0 || c.Session.Std() > longestSession {
		return fmt.Errorf("auth.session is %s: it must be at most %s", c.Session, config.Duration(longestSession))
	}
	if c.TLS != nil && (c.TLS.CertFile == "" || c.TLS.KeyFile == "") {
		return errors.New("auth.tls needs both cert_file and key_file")
	}
	return nil
}

// credential is a token as it is kept in memory: never in the clear.
type credential struct {
	sum    [sha256.Size]byte
	caller Caller
}

func (c Config) credentials() ([]credential, error) {
	var all []credential
	for i, token := range c.Tokens {
		cred, err := token.credential()
		if j := slices.IndexFunc(all, func(other credential) bool { return other.sum == cred.sum }); err == nil && j >= 0 {
			err = fmt.Errorf("it is the same token as %q: give each its own", all[j].caller.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("auth.tokens[%d] (%q): %w", i, token.Name, err)
		}
		all = append(all, cred)
	}
	return all, nil
}

func (t Token) credential() (credential, error) {
	cred := credential{caller: Caller{Name: t.Name, Role: t.Role, APIs: slices.Clip(t.APIs)}}
	// A secret read from a file often ends in a newline, which no header can carry.
	secret, hashed := strings.TrimSpace(t.Token.Reveal()), strings.TrimSpace(t.SHA256.Reveal())
	switch {
	case strings.TrimSpace(t.Name) == "":
		return cred, errors.New("a token needs a name, which the log shows beside its lookups")
	case t.Role != Ingest && t.Role != Read && t.Role != Admin:
		return cred, fmt.Errorf("role is %q: it must be ingest, read or admin", t.Role)
	case (secret == "") == (hashed == ""):
		return cred, errors.New("exactly one of token and token_sha256 must be set and not empty")
	case len(secret) > longestToken || !httpguts.ValidHeaderFieldValue(secret):
		return cred, fmt.Errorf("token must be one line of at most %d bytes", longestToken)
	case secret != "":
		cred.sum = sha256.Sum256([]byte(secret))
	default:
		sum, err := hex.DecodeString(hashed)
		if err != nil || len(sum) != sha256.Size {
			return cred, errors.New("token_sha256 must be 64 hex digits, as `errledger token` prints it")
		}
		if cred.sum = [sha256.Size]byte(sum); cred.sum == sha256.Sum256(nil) {
			return cred, errors.New("token_sha256 is the hash of an empty token")
		}
	}
	return cred, checkAPIs(t.APIs)
}

// checkAPIs refuses an empty list, which reads as "none" and would mean "all".
func checkAPIs(apis []string) error {
	if apis != nil && (len(apis) == 0 || slices.Contains(apis, "")) {
		return errors.New("apis must name at least one API and hold no empty name; leave it out to allow all")
	}
	return nil
}

func (p *Proxy) ranges() ([]netip.Prefix, error) {
	if p == nil {
		return nil, nil
	}
	if !httpguts.ValidHeaderFieldName(p.UserHeader) {
		return nil, fmt.Errorf("auth.proxy.user_header is %q: it must name a header, like X-Forwarded-User", p.UserHeader)
	}
	if len(p.Trusted) == 0 {
		return nil, errors.New("auth.proxy.trusted must list the addresses that the proxy connects from, like 10.0.4.7 or 10.0.4.0/24")
	}
	if err := checkAPIs(p.APIs); err != nil {
		return nil, fmt.Errorf("auth.proxy: %w", err)
	}
	var ranges []netip.Prefix
	for _, text := range p.Trusted {
		prefix, err := netip.ParsePrefix(text)
		if addr, bad := netip.ParseAddr(text); bad == nil {
			addr = addr.Unmap()
			prefix, err = addr.Prefix(addr.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("auth.proxy.trusted: %q is neither an IP address nor a CIDR range", text)
		}
		if prefix.Bits() == 0 {
			return nil, fmt.Errorf("auth.proxy.trusted: %q would let anyone claim to be any user; list only the proxy's addresses", text)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}
