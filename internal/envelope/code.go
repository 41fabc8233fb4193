package envelope

import (
	"bytes"
	"strings"
)

// asCode gives the code that a value under a name spells, or "" if it is none.
func (r *Reader) asCode(text string, name *term, rank int) string {
	if !IsCode(text, r.in.Status) {
		return ""
	}
	number := digits(strings.TrimPrefix(text, "-"))
	word := r.rules.term(text)
	switch {
	case number && (strings.Trim(text, "0") == "" || (rank >= doubtfulRank && (name.rank[status] == 0 || httpStatus(text) > 0))):
		return ""
	case number && name.rank[status] > 0 && rank >= perTier && httpStatus(text) > 0:
		return ""
	case number:
		return text
	case word.is(vagueWord | successWord), (name.is(errorSign) || rank >= doubtfulRank) && r.rules.phrases[text]:
		return ""
	case rank >= doubtfulRank && !r.looksLikeCode(text, name), generated(text):
		return ""
	}
	if !strings.ContainsAny(text, "/#.") {
		return text
	}
	for _, address := range r.rules.addresses {
		if strings.Contains(text, address) {
			return ""
		}
	}
	if !strings.Contains(text, "/") {
		return text[strings.LastIndexByte(text, '#')+1:] // a namespace before # changes with the API's version
	}
	if page := strings.TrimRight(text, "/"); r.rules.term(page[strings.LastIndexByte(page, '/')+1:]).is(vagueWord) {
		return ""
	}
	return text
}

// looksLikeCode judges a value under a name that has other uses.
func (r *Reader) looksLikeCode(text string, name *term) bool {
	if upperSnake(text) {
		return true
	}
	// Where a message belongs, one plain word is a short message.
	if name.rank[message] > 0 && !strings.ContainsAny(text[1:], "_.-ABCDEFGHIJKLMNOPQRSTUVWXYZ") {
		return false
	}
	return r.hasFailureStem(text)
}

func (r *Reader) hasFailureStem(text string) bool {
	var buffer [longestCode]byte
	folded := fold(buffer[:0], text)
	for _, stem := range r.rules.stems {
		if bytes.Contains(folded, []byte(stem)) {
			return true
		}
	}
	return false
}

func upperSnake(text string) bool {
	return strings.Contains(text, "_") && text[0]-'A' < 26 && strings.ToUpper(text) == text
}

// generated reports whether text is a UUID or a long run of hex digits, which names one occurrence and not a kind.
func generated(text string) bool {
	return len(text) >= 24 && strings.Trim(text, "0123456789abcdefABCDEF-") == ""
}

const longestCode = 200

// IsCode reports whether text can be a machine code: it is not prose, and does not just repeat the status.
func IsCode(text string, status int) bool {
	if text == "" || len(text) > longestCode || text[len(text)-1] == '.' || (status > 0 && httpStatus(text) == status) {
		return false
	}
	if len(text) > 12 && digits(text) {
		return false // an id or a card number
	}
	telling := false
	for i := range len(text) {
		if c := text[i]; (c|0x20)-'a' < 26 || c-'0' <= 9 {
			telling = true
		} else if strings.IndexByte(`_-.:/#\$+`, c) < 0 {
			return false
		}
	}
	return telling
}
