// Package redact masks secrets in text and JSON. Masking what is already masked changes nothing.
package redact

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"regexp"
	"strings"
)

// Mask stands where a secret was.
const Mask = "[masked]"

// opening begins both Mask and the masks of ids, which go on with a digest.
const opening = "[masked"

// Masker finds secrets. It never changes, so it is safe to share.
type Masker struct {
	patterns []*regexp.Regexp
	// prefixes holds the beginnings of API keys by their first byte.
	prefixes [256][]string
	openings openings
	masks    *regexp.Regexp
}

// New gives a Masker that knows the built-in shapes and these regular expressions.
func New(patterns []string) (*Masker, error) {
	m := &Masker{masks: regexp.MustCompile(`\[masked(:[0-9a-f]{16})?\]`)}
	for _, prefix := range strings.Fields(keyPrefixes) {
		m.prefixes[prefix[0]] = append(m.prefixes[prefix[0]], prefix)
	}
	for _, start := range strings.Fields(keyPrefixes + " " + keyWords + " eyJ bearer basic BEGIN") {
		m.openings.add(start)
	}
	for i, text := range patterns {
		pattern, err := regexp.Compile(text)
		if err != nil {
			return nil, fmt.Errorf("pattern %d: %w", i+1, err)
		}
		if pattern.MatchString("") {
			return nil, fmt.Errorf("pattern %d matches empty text", i+1)
		}
		m.patterns = append(m.patterns, pattern)
	}
	return m, nil
}

// Text masks every secret in s. It allocates only if there is one.
func (m *Masker) Text(s string) string { return m.settle(s, false) }

// ID masks an identifier. Shapes that honest ids share with secrets, such as sixteen digits, are left alone,
// and a mask carries a digest of what it hides, so equal ids stay equal and distinct ones distinct.
func (m *Masker) ID(s string) string { return m.settle(s, true) }

// settle repeats until nothing changes, since a mask makes new word boundaries.
func (m *Masker) settle(s string, id bool) string {
	if len(m.patterns) == 0 && !m.suspect(s) {
		return s
	}
	for range 8 {
		masked := m.maskShapes(s, id)
		for _, pattern := range m.patterns {
			masked = m.maskPattern(masked, pattern, id)
		}
		if masked == s {
			return s
		}
		s = masked
	}
	return maskOf(s, id)
}

func (m *Masker) maskShapes(s string, id bool) string {
	start, end := m.find(s, 0, id)
	if end == 0 {
		return s
	}
	var out strings.Builder
	done := 0
	for ; end > 0; start, end = m.find(s, end, id) {
		out.WriteString(s[done:start])
		out.WriteString(maskOf(s[start:end], id))
		done = end
	}
	return out.String() + s[done:]
}

// maskPattern works between the masks that s already has, which a pattern might match.
func (m *Masker) maskPattern(s string, pattern *regexp.Regexp, id bool) string {
	if !pattern.MatchString(s) {
		return s
	}
	replace := func(secret string) string {
		if secret == "" {
			return ""
		}
		return maskOf(secret, id)
	}
	var out strings.Builder
	done := 0
	for _, mask := range m.masks.FindAllStringIndex(s, -1) {
		out.WriteString(pattern.ReplaceAllStringFunc(s[done:mask[0]], replace))
		out.WriteString(s[mask[0]:mask[1]])
		done = mask[1]
	}
	return out.String() + pattern.ReplaceAllStringFunc(s[done:], replace)
}

func maskOf(secret string, id bool) string {
	if !id {
		return Mask
	}
	return opening + ":" + Digest(secret) + "]"
}

// Digest gives sixteen hex digits that tell texts apart without showing them.
func Digest(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:8])
}
