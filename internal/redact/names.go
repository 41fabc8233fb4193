package redact

import "strings"

// secrecy is what a name says of its value.
type secrecy uint8

const (
	public secrecy = iota
	// secretInQuery names, such as key and code, are ordinary words outside a URL.
	secretInQuery
	secret
	// secretLine values, those of Cookie and Authorization, hold spaces.
	secretLine
)

// secrecyOf judges a name by its end, whatever its letter case and joiners.
func secrecyOf(name string) secrecy {
	var buffer [24]byte
	at := len(buffer)
	for i := len(name) - 1; i >= 0 && at > 0; i-- {
		if is(name[i], lower|upper) {
			at--
			buffer[at] = name[i] | 0x20
		}
	}
	folded := buffer[at:]
	if len(folded) < 3 {
		return public
	}
	ends := func(suffixes ...string) bool {
		for _, suffix := range suffixes {
			if len(folded) >= len(suffix) && string(folded[len(folded)-len(suffix):]) == suffix {
				return true
			}
		}
		return false
	}
	switch string(folded) {
	case "key", "sig", "code", "auth", "session", "sid", "pass", "pw", "otp", "ticket":
		return secretInQuery
	case "pwd", "jwt", "cvv", "cvc", "pin":
		return secret
	}
	var found bool
	switch string(folded[len(folded)-3:]) {
	case "kie", "ies", "ion":
		if ends("cookie", "cookies", "authorization") {
			return secretLine
		}
		found = ends("passwordconfirmation", "clientassertion")
	case "key":
		found = ends("apikey", "accesskey", "secretkey", "privatekey", "authkey", "appkey", "subscriptionkey", "accountkey", "signingkey", "licensekey")
	case "ken":
		found = ends("token") && !ends("pagetoken", "nexttoken", "continuationtoken", "idempotencytoken")
	case "ord", "swd", "ase", "ret", "ure", "ial", "als", "nid", "sid", "ber":
		found = ends("password", "passwd", "passphrase", "secret", "signature", "credential", "credentials", "sessionid", "sessid", "cardnumber")
	}
	if found {
		return secret
	}
	return public
}

// SecretName reports whether a field or header of this name holds a secret.
func SecretName(name string) bool { return secrecyOf(name) >= secret }

// afterName finds the value given to the word s[i:j], if that names a secret:
// name=value, name: value, "name":"value" with its quotes escaped or not, and <name>value<.
func afterName(s string, i, j int, id bool) (start, end int) {
	closed := run(s, j, 0, `"'\`)
	at := run(s, closed, 0, " ")
	if at == len(s) {
		return 0, 0
	}
	sign := s[at]
	if sign == '%' && len(s) > at+2 && strings.EqualFold(s[at:at+3], "%3d") {
		sign, at = '=', at+2
	}
	if sign != '=' && sign != ':' && (sign != '>' || i == 0 || s[i-1] != '<') {
		return 0, 0
	}
	level := secrecyOf(s[i:j])
	if level == secretInQuery && (sign == '=' && inQuery(s[:i]) || i >= 4 && strings.EqualFold(s[i-4:j], "api key")) {
		level = secret
	}
	if level < secret || (id && sign != '=') {
		return 0, 0
	}
	if start = at + 1; sign != '=' || at > closed {
		start = run(s, start, 0, " >")
	}
	if strings.HasPrefix(s[start:], `["`) || strings.HasPrefix(s[start:], `[\"`) {
		start++
	}
	// Refusals come before any search for the value's end, or a text of many names would take quadratic time.
	if value := s[run(s, start, 0, `\"'`):]; strings.HasPrefix(value, opening) {
		return 0, 0
	}
	switch quote := run(s, start, 0, `\`); {
	case quote < len(s) && (s[quote] == '"' || s[quote] == '\''):
		start, end = quote+1, closingQuote(s, quote+1, s[start:quote+1])
	case sign == '>':
		end = until(s, start, "<")
	case level == secretLine && closed == j:
		end = until(s, start, "\r\n\"\\")
	case start == len(s) || s[start] == '{' || s[start] == '[':
		return 0, 0
	default:
		end = until(s, start, " \t\r\n\"'&,;<>)}\\")
		value := strings.TrimRight(s[start:end], ".")
		// After a colon, plain words are a sentence going on, as in "token: expired".
		if value == "" || (sign == ':' && plainWords(value) && !lonePassword(s[i:j], value, s[end:])) {
			return 0, 0
		}
	}
	if end == start {
		return 0, 0
	}
	return start, end
}

// plainWords reports whether s is a word, or a name such as not_found.
func plainWords(s string) bool {
	return plainWord(s) || (len(s) < 32 && strings.Contains(s, "_") && (run(s, 0, lower, "_") == len(s) || run(s, 0, upper, "_") == len(s)))
}

func lonePassword(name, value, after string) bool {
	return strings.HasSuffix(strings.ToLower(name), "password") && !strings.HasPrefix(after, " ") &&
		!strings.Contains(" required missing invalid incorrect null true false YES NO ", " "+value+" ")
}

func inQuery(before string) bool {
	for _, suffix := range [...]string{"?", "&", "&amp;", `\u0026`, "%3F", "%26"} {
		if strings.HasSuffix(before, suffix) {
			return true
		}
	}
	return false
}

func until(s string, i int, stops string) int {
	if n := strings.IndexAny(s[i:], stops); n >= 0 {
		return i + n
	}
	return len(s)
}

// closingQuote finds the next quote, with its backslashes, that is not itself escaped.
func closingQuote(s string, i int, quote string) int {
	for ; i < len(s) && !strings.HasPrefix(s[i:], quote); i++ {
		if s[i] == '\\' {
			i++
		}
	}
	return min(i, len(s))
}
