package emit

import "bytes"

// suspect reports whether a success might hold an error, and so is worth sending. errledger decides whether it does.
//
// The Node and Python emitters state these rules as regular expressions. Go's regexp would cost more than all the
// rest of the middleware.
func suspect(text []byte) bool {
	has := func(mark string) bool { return bytes.Contains(text, []byte(mark)) }
	if has("Fault>") || (has("rror") && (has("<Error") || has("<error") || has("event: error") || has("event:error"))) {
		return true
	}
	var coded, worded bool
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
		if i-start < 2 || i == len(text) || text[i] != '"' {
			continue
		}
		word, after := text[start:i], text[i+1:]
		switch {
		case suspectWord(word, after):
			return true
		case ends(word, "code"):
			coded = coded || (valueIs(after, "") && !valueIs(after, "null", `""`, "0", `"0"`, "200", `"200"`))
		case ends(word, "msg") || ends(word, "message"):
			worded = true
		}
	}
	return coded && worded
}

func isWord(c byte) bool { return (c|0x20)-'a' < 26 || c-'0' < 10 || c == '_' || c == '.' }

func ends(word []byte, lower string) bool {
	return len(word) >= len(lower) && equalFold(word[len(word)-len(lower):], lower)
}

// suspectWord judges a quoted word, key or value, by the text that follows it.
func suspectWord(word, after []byte) bool {
	is := func(lower string) bool { return equalFold(word, lower) }
	switch {
	case equalFold(word[:min(len(word), 3)], "err") || ends(word, "error") || ends(word, "errors"):
		return !valueIs(after, "null", "false", "[]", "{}", `""`, "0")
	case is("ok") || ends(word, "success") || is("successful") || is("succeeded"):
		return valueIs(after, "false", `"false"`)
	}
	return is("fail") || is("failed") || is("failure") || is("fault") || is("ko") || is("nok") || is("notok")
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
