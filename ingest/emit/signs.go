package emit

import "bytes"

// suspect reports whether a success might hold an error, and so is worth sending. errledger decides whether it does.
//
// The Node and Python emitters state these rules as one regular expression. Go's regexp would cost more than all the
// rest of the middleware.
func suspect(text []byte) bool {
	has := func(mark string) bool { return bytes.Contains(text, []byte(mark)) }
	if has("Fault>") || (has("rror") && (has("<Error") || has("<error") || has("event: error") || has("event:error"))) {
		return true
	}
	for i := 0; i < len(text); {
		if text[i] != '"' {
			i++
			continue
		}
		i++
		start := i
		for i < len(text) && isWord(text[i]) {
			i++
		}
		if i-start >= 2 && i < len(text) && text[i] == '"' && suspectWord(text[start:i], text[i+1:]) {
			return true
		}
	}
	return false
}

func isWord(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 || c == '_' }

// suspectWord judges a quoted word, key or value, by the text that follows it.
func suspectWord(word, after []byte) bool {
	begins := func(s string) bool { return len(word) >= len(s) && equalFold(word[:len(s)], s) }
	ends := func(s string) bool { return len(word) >= len(s) && equalFold(word[len(word)-len(s):], s) }
	switch {
	case begins("err") || ends("error") || ends("errors"):
		return !valueIs(after, "null", "false", "[]", "{}", `""`, "0")
	case equalFold(word, "ok") || equalFold(word, "success"):
		return valueIs(after, "false")
	}
	return equalFold(word, "fail") || equalFold(word, "failed") || equalFold(word, "failure") || equalFold(word, "fault")
}

// equalFold compares word characters with lower-case letters.
func equalFold(word []byte, lower string) bool {
	if len(word) != len(lower) {
		return false
	}
	for i, c := range word {
		if c|0x20 != lower[i] {
			return false
		}
	}
	return true
}

func valueIs(after []byte, values ...string) bool {
	const space = " \t\r\n"
	after, isKey := bytes.CutPrefix(bytes.TrimLeft(after, space), []byte(":"))
	after = bytes.TrimLeft(after, space)
	for _, value := range values {
		if isKey && bytes.HasPrefix(after, []byte(value)) {
			return true
		}
	}
	return false
}
