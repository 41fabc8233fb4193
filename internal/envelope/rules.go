// Package envelope reads what a response says of its own failure, in the shape of any API.
// What it knows of names is data, in rules.yaml.
package envelope

import (
	_ "embed"
	"fmt"
	"net/http"
	"strings"

	"github.com/errledger/errledger/internal/config"
)

//go:embed rules.yaml
var rulesFile []byte

type ruleLists struct {
	Containers     []string            `yaml:"containers"`
	Lists          []string            `yaml:"lists"`
	Payloads       []string            `yaml:"payloads"`
	Endings        []string            `yaml:"endings"`
	Code           [][]string          `yaml:"code"`
	DoubtfulCode   []string            `yaml:"doubtful_code"`
	FailureStems   []string            `yaml:"failure_stems"`
	Vague          []string            `yaml:"vague"`
	VagueAddresses []string            `yaml:"vague_addresses"`
	Message        []string            `yaml:"message"`
	RequestID      []string            `yaml:"request_id"`
	OtherID        []string            `yaml:"other_id"`
	Retryable      []string            `yaml:"retryable"`
	DelayMS        []string            `yaml:"delay_ms"`
	DelayS         []string            `yaml:"delay_s"`
	Status         []string            `yaml:"status"`
	Signs          map[string][]string `yaml:"signs"`
	FailureWords   []string            `yaml:"failure_words"`
	SuccessWords   []string            `yaml:"success_words"`
	SuccessNumbers []string            `yaml:"success_numbers"`
	Markers        []string            `yaml:"markers"`
	Headers        map[string][]string `yaml:"headers"`
}

// trait is a set of things that a name or a word can be.
type trait uint32

const (
	container trait = 1 << iota
	wholeList
	payload
	marker
	inMS
	flagSign
	errorFlagSign
	errorSign
	errorCodeSign
	verdictSign
	labelSign
	codeSign
	wrapperSign
	identitySign
	stateSign
	neutralSign
	vagueWord
	failureWord
	successWord
	successNumber
)

// role is a value that is looked for.
type role int

const (
	code role = iota
	message
	requestID
	retryable
	delay
	status
	roles
)

// Ranks order the places where a role's value was found: lower is better, and 0 is none.
const (
	perDepth = 100
	perTier  = 10_000
	// A header comes after a body's good names and before its doubtful ones.
	headerRank   = 2 * perTier
	doubtfulRank = 3 * perTier
	lastRank     = 5 * perTier
)

// term is all that the rules say of one name or word.
type term struct {
	traits trait
	rank   [roles]int
}

func (t *term) is(traits trait) bool { return t.traits&traits != 0 }

// Rules is rules.yaml, indexed. It never changes, so it is safe to share.
type Rules struct {
	terms, headers    map[string]*term
	none              *term
	stems, addresses  []string
	replayed, endings []string
	// phrases are the standard wordings of statuses, such as "Not Found".
	phrases map[string]bool
}

// NewRules loads the built-in rules.
func NewRules() (*Rules, error) {
	var l ruleLists
	if err := config.Parse(rulesFile, &l); err != nil {
		return nil, fmt.Errorf("read envelope rules: %w", err)
	}
	r := &Rules{
		terms: map[string]*term{}, headers: map[string]*term{}, none: &term{},
		stems: l.FailureStems, addresses: l.VagueAddresses, replayed: l.Headers["replayed"], endings: l.Endings,
	}
	r.phrases = map[string]bool{}
	for status := 400; status < 600; status++ {
		r.phrases[http.StatusText(status)] = true
	}
	for t, names := range map[trait][]string{
		container: l.Containers, wholeList: l.Lists, payload: l.Payloads, marker: l.Markers, inMS: l.DelayMS,
		flagSign: l.Signs["flag"], errorFlagSign: l.Signs["error_flag"], errorSign: l.Signs["error"], errorCodeSign: l.Signs["error_code"],
		verdictSign: l.Signs["verdict"], labelSign: l.Signs["label"], codeSign: l.Signs["code"], wrapperSign: l.Signs["wrapper"],
		identitySign: l.Signs["identity"], stateSign: l.Signs["state"], neutralSign: l.Signs["neutral"],
		vagueWord: l.Vague, failureWord: l.FailureWords, successWord: l.SuccessWords, successNumber: l.SuccessNumbers,
	} {
		mark(r.terms, t, names)
	}
	for tier, names := range l.Code {
		rank(r.terms, code, tier*perTier, names)
	}
	rank(r.terms, code, doubtfulRank, l.DoubtfulCode)
	rank(r.terms, message, 0, l.Message)
	rank(r.terms, requestID, 0, l.RequestID)
	rank(r.terms, requestID, doubtfulRank, l.OtherID)
	rank(r.terms, retryable, 0, l.Retryable)
	rank(r.terms, delay, 0, append(l.DelayMS, l.DelayS...))
	rank(r.terms, status, 0, l.Status)

	mark(r.terms, 0, l.Endings)

	h := l.Headers
	rank(r.headers, code, headerRank, h["code"])
	rank(r.headers, message, headerRank, h["message"])
	rank(r.headers, requestID, headerRank, h["request_id"])
	rank(r.headers, requestID, doubtfulRank+perTier, h["other_id"])
	rank(r.headers, retryable, headerRank, h["retryable"])
	rank(r.headers, delay, headerRank, append(h["delay_ms"], h["delay_s"]...))
	mark(r.headers, inMS, h["delay_ms"])
	mark(r.headers, 0, append(h["kept"], h["replayed"]...))
	return r, nil
}

func mark(terms map[string]*term, t trait, names []string) {
	for _, name := range names {
		if terms[name] == nil {
			terms[name] = &term{}
		}
		terms[name].traits |= t
	}
}

func rank(terms map[string]*term, of role, base int, names []string) {
	mark(terms, 0, names)
	for i, name := range names {
		terms[name].rank[of] = base + i + 1
	}
}

// fold appends s in lower case without its joiners.
func fold(dst []byte, s string) []byte {
	for i := range len(s) {
		switch c := s[i]; {
		case c-'A' < 26:
			dst = append(dst, c|0x20)
		case c != '_' && c != '-' && c != ' ':
			dst = append(dst, c)
		}
	}
	return dst
}

// term looks up a name or a word. It is never nil.
func (r *Rules) term(name string) *term {
	var buffer [32]byte
	if len(name) <= len(buffer) {
		if t := r.terms[string(fold(buffer[:0], name))]; t != nil {
			return t
		}
	}
	return r.none
}

// byEnding looks up an unknown name by how it ends, or without its namespace.
func (r *Rules) byEnding(name string) *term {
	if _, local, ok := strings.Cut(name, ":"); ok {
		return r.term(local)
	}
	var buffer [32]byte
	folded := fold(buffer[:0], name[max(0, len(name)-len(buffer)):])
	for _, ending := range r.endings {
		if len(folded) > len(ending) && string(folded[len(folded)-len(ending):]) == ending && string(folded) != "default" {
			return r.terms[ending]
		}
	}
	return r.none
}

// Reads reports whether a header, named in lower case, is one that describes a response and holds no secret.
func (r *Rules) Reads(name string) bool {
	return r.headers[name] != nil || namesRequestID(name) || namesRateLimit(name)
}

func namesRequestID(header string) bool {
	return strings.HasSuffix(header, "request-id") || strings.HasSuffix(header, "requestid") || strings.HasSuffix(header, "req-id")
}

func namesRateLimit(header string) bool {
	return (strings.Contains(header, "ratelimit") || strings.Contains(header, "rate-limit")) && !strings.HasSuffix(header, "key")
}
