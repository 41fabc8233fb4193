package redact

import (
	"encoding/base64"
	"strings"
)

// keyPrefixes begin the API keys of well-known issuers.
const keyPrefixes = `sk- sk_ rk_live_ rk_test_ pk_live_ pk_test_ whsec_ ghp_ gho_ ghu_ ghs_ ghr_ github_pat_ glpat- xoxa- xoxb- xoxp- xoxr- xoxs-
	xapp- AKIA ASIA AIza ya29. GOCSPX- SG. npm_ pypi- hf_ gsk_ xai- pplx- r8_ shpat_ shpss_ shpca_ dop_v1_ sq0atp- sq0csp- hvs. lin_api_ ntn_ sbp_ dckr_pat_`

// keyWords are the words that homeMadeKey looks for.
const keyWords = "live test prod key apikey api secret token pat"

// find gives the first secret from s[i] on, or an end of 0.
func (m *Masker) find(s string, i int, id bool) (start, end int) {
	for i < len(s) {
		if !is(s[i], alnum) {
			switch rest := s[i:]; {
			case s[i] == ':':
				start, end = urlPassword(s, i)
			case s[i] == '-':
				start, end = privateKey(s, i)
			case s[i] == '[' && strings.HasPrefix(rest, opening+":"):
				i = run(s, i+len(opening), digit, ":abcdef") - 1
			case s[i] == '%' && len(rest) > 2 && is(rest[1], digit):
				i += 2
			case s[i] == '\\' && strings.HasPrefix(rest, `\u00`):
				i += 5
			case s[i] == '\\' && len(rest) > 1 && strings.IndexByte("nrt", rest[1]) >= 0:
				i++
			}
			if i++; end > 0 {
				return start, end
			}
			continue
		}
		j := i + 1
		for j < len(s) && is(s[j], word) {
			j++
		}
		if len(s)-i >= shortestKey {
			if start, end = m.key(s, i, j, id); end > 0 {
				return start, end
			}
			if end = cardEnd(s, i); end > 0 && (!id || strings.Contains(s[i:end], " ")) {
				return i, end
			}
		}
		if j < len(s) && s[j] != '/' {
			if start, end = afterScheme(s, i, j); end > 0 {
				return start, end
			}
			if start, end = afterName(s, i, j, id); end > 0 {
				return start, end
			}
		}
		i = j
	}
	return 0, 0
}

const shortestKey = 13

// key finds an API key or a JWT that begins at any part of the word s[i:j].
func (m *Masker) key(s string, i, j int, id bool) (start, end int) {
	for at := i; at < j && len(s)-at >= shortestKey; at = run(s, at, alnum, "") + 1 {
		rest := s[at:min(len(s), at+256)]
		if strings.HasPrefix(rest, "eyJ") && j < len(s) && s[j] == '.' && j-at >= 10 {
			return at, trimDots(s, run(s, at, word, ".="))
		}
		for _, prefix := range m.prefixes[rest[0]] {
			if strings.HasPrefix(rest, prefix) && random(rest[len(prefix):run(rest, len(prefix), word, "")]) {
				if strings.HasSuffix(prefix, ".") {
					return at, trimDots(s, run(s, at, word, "."))
				}
				return at, j
			}
		}
		if !id && homeMadeKey(s[i:at], rest[:min(len(rest), j-at)]) {
			return i, j
		}
	}
	return 0, 0
}

// homeMadeKey knows the shapes that many APIs copy, such as acme_live_… and key-….
func homeMadeKey(before, rest string) bool {
	kind := rest[:run(rest, 0, lower, "")]
	switch kind {
	case "live", "test", "prod":
		if before == "" || before == "req_" || before[len(before)-1] != '_' {
			return false
		}
	case "key", "apikey", "api", "secret", "token", "pat":
	default:
		return false
	}
	tail := rest[min(len(kind)+1, len(rest)):]
	return run(tail, 0, alnum, "") >= 16 && strings.ContainsAny(tail, "0123456789")
}

// random tells generated text from words joined by dashes.
func random(s string) bool {
	longest, mixed := 0, false
	for i := 0; i < len(s); i++ {
		end := run(s, i, alnum, "")
		longest, mixed = max(longest, end-i), mixed || !plainWord(s[i:end])
		i = end
	}
	return longest >= 16 || (len(s) >= 12 && longest >= 6 && mixed)
}

// plainWord reports whether s could be a word of a sentence.
func plainWord(s string) bool {
	return len(s) < 20 && (run(s, 0, upper, "") == len(s) || (is(s[0], lower|upper) && run(s, 1, lower, "") == len(s)))
}

func trimDots(s string, end int) int { return len(strings.TrimRight(s[:end], ".")) }

// afterScheme finds the credential after the word s[i:j], if that is Bearer or Basic and no sentence goes on.
func afterScheme(s string, i, j int) (start, end int) {
	if s[i]|0x20 != 'b' {
		return 0, 0
	}
	bearer := strings.EqualFold(s[i:j], "bearer")
	if !bearer && !strings.EqualFold(s[i:j], "basic") {
		return 0, 0
	}
	if start = run(s, j, 0, " \t:+"); strings.HasPrefix(s[j:], "%20") {
		start = j + 3
	}
	if strings.HasPrefix(s[start:], "token ") || strings.HasPrefix(s[start:], "token:") {
		start = run(s, start+5, 0, ": ")
	}
	if start == j || (!bearer && s[j] == '+') {
		return 0, 0
	}
	start = run(s, start, 0, `'"\`)
	if !bearer {
		s = s[:min(len(s), start+1024)]
	}
	end = run(s, start, word, ".~+/%|")
	for strings.HasPrefix(s[end:], `\/`) {
		end = run(s, end+1, word, ".~+/%|")
	}
	if end == start || (end+1 < len(s) && s[end] == '=' && (s[end+1] == '"' || s[end+1] == '\\') && end-start < 20) {
		return 0, 0 // a challenge's parameter, such as error="invalid_token"
	}
	end = max(start, trimDots(s, run(s, end, 0, "=")))
	if !bearer {
		pair, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(s[start:end], "="))
		if err != nil || !strings.Contains(string(pair), ":") || plainWord(s[start:end]) {
			return 0, 0
		}
	} else if end-start < 5 || plainWord(s[start:end]) {
		return 0, 0
	}
	return start, end
}

// urlPassword finds the password of a URL whose scheme ends at s[i].
func urlPassword(s string, i int) (start, end int) {
	if !strings.HasPrefix(s[i:], "://") && !strings.HasPrefix(s[i:], `:\/\/`) {
		return 0, 0
	}
	i = run(s, i+1, 0, `/\`)
	rest := s[i:min(len(s), i+512)]
	if stop := strings.IndexAny(rest, " \t\r\n\"<>"); stop >= 0 {
		rest = rest[:stop]
	}
	colon, at := strings.IndexByte(rest, ':'), strings.LastIndexByte(rest, '@')
	if colon < 0 || at < 0 || strings.ContainsAny(rest[:colon], "/?[") {
		return 0, 0
	}
	if port := run(rest, colon+1, digit, ""); port == len(rest) || (port > colon+1 && strings.IndexByte(`/?\,`, rest[port]) >= 0) {
		return 0, 0
	}
	// A password may hold @ and /, so it runs to the last @.
	if at <= colon+1 || strings.HasPrefix(rest[colon+1:], opening) {
		return 0, 0
	}
	return i + colon + 1, i + at
}

// privateKey finds a PEM block that begins at s[i].
func privateKey(s string, i int) (start, end int) {
	if !strings.HasPrefix(s[i:], "-----BEGIN ") || !strings.Contains(s[i:min(len(s), i+48)], "PRIVATE KEY") {
		return 0, 0
	}
	if last := strings.Index(s[i:], "-----END "); last >= 0 {
		return i, run(s, run(s, i+last+5, upper, " "), 0, "-")
	}
	return i, len(s)
}

// cardEnd gives the end of a payment card number at s[i], or 0. Digits that are part of a longer token are not one.
func cardEnd(s string, i int) int {
	if s[i] < '2' || s[i] > '6' || (i > 1 && s[i-1] == '.' && is(s[i-2], digit)) {
		return 0
	}
	var buffer [19]byte
	digits, found := buffer[:0], 0
	for {
		end := run(s, i, digit, "")
		if end-i < 3 || len(digits)+end-i > len(buffer) {
			return found
		}
		digits = append(digits, s[i:end]...)
		if (end == len(s) || !is(s[end], word)) && isCard(digits) {
			found = end
		}
		if end == len(s) || (s[end] != ' ' && s[end] != '-') {
			return found
		}
		i = end + 1
	}
}

// isCard checks the length that goes with the issuer's first digit, and the Luhn sum.
func isCard(digits []byte) bool {
	n := len(digits)
	switch first := digits[0]; {
	case first == '3' && n >= 14 && n <= 16, first == '4' && (n == 13 || n == 19), first == '6' && n == 19, n == 16:
	default:
		return false
	}
	sum := 0
	for i, c := range digits {
		d := int(c - '0')
		if (n-i)%2 == 0 {
			d = d*2%10 + d/5
		}
		sum += d
	}
	return sum%10 == 0
}
