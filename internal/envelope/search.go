package envelope

import (
	"bytes"
	"net/http"
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/redact"
)

const deepest = 6

// search looks through a failure's body for every role.
func (r *Reader) search(root jsontree.Value) {
	root = root.First()
	if root.Kind() == jsontree.String {
		r.offer(message, lastRank, root.Text(), "0")
		return
	}
	if r.searchCarried(root) {
		return
	}
	r.visit(root, 0)
	if r.best[message].rank == 0 {
		r.fieldComplaint(root)
	}
}

// searchCarried reads the API's own error from inside a JSON-RPC error or an MCP tool result, and reports whether it has a code.
func (r *Reader) searchCarried(root jsontree.Value) bool {
	if root.Get("jsonrpc") == nil && root.Get("isError") == nil && root.Get("result").Get("isError") == nil {
		return false
	}
	for _, path := range [...]string{"error.data", "result.structuredContent", "structuredContent", "result.content.0.text", "content.0.text"} {
		inner := root.Path(path)
		r.path = append(r.path, path)
		if text := inner.Text(); startsJSON(text) {
			inner, _ = r.trees.Parse(text)
		} else if path != "error.data" {
			r.offer(message, lastRank-1, text, "")
		}
		before := r.best
		if r.visit(inner, 0); r.best[code].rank == 0 || r.best[code].rank >= perTier {
			if path == "error.data" {
				r.best = before
			}
		}
		r.path = r.path[:len(r.path)-1]
		if r.best[code].rank > 0 {
			r.offer(message, lastRank, root.Path("error.message").Text(), "error.message")
			return true
		}
	}
	return false
}

func (r *Reader) visit(object jsontree.Value, depth int) {
	if object.Kind() != jsontree.Object {
		return
	}
	for member := range object.All() {
		t := r.rules.term(member.Key())
		switch first := member.First(); {
		case t == r.rules.none:
			if strings.HasSuffix(member.Key(), "Response") || strings.HasSuffix(member.Key(), "Fault") {
				r.descend(member, t, depth)
			}
		case first.Kind() == jsontree.Object:
			if t.is(container) {
				r.descend(member, t, depth)
			}
		case first.Text() != "":
			r.consider(member, t, depth)
		}
	}
	if object.Get("type").Text() == "google.rpc.RetryInfo" {
		r.offerDelay(depth*perDepth+1, retryInfo(object.Get("value").Text()), false, "value")
	}
}

func (r *Reader) descend(v jsontree.Value, t *term, depth int) {
	if depth == deepest {
		return
	}
	r.path = append(r.path, v.Key())
	if v.Kind() == jsontree.Array && t.is(wholeList) {
		for element := range v.All() {
			r.visit(element, depth+1)
		}
	} else {
		r.visit(v.First(), depth+1)
	}
	r.path = r.path[:len(r.path)-1]
}

// consider offers a scalar, or the first of a list of them, for each role that its name has.
func (r *Reader) consider(member jsontree.Value, t *term, depth int) {
	v, key, base := member.First(), member.Key(), depth*perDepth
	text := strings.TrimSpace(v.Text())
	if rank := t.rank[retryable]; rank > 0 {
		if _, ok := v.Truth(); ok {
			r.offer(retryable, base+rank, text, key)
		}
	}
	if v.Kind() == jsontree.Bool || text == "" {
		return
	}
	if t.is(container) && startsJSON(text) && depth < deepest {
		if inner, err := r.trees.Parse(text); err == nil {
			r.visit(inner.First(), depth+1)
			r.offer(message, lastRank, text, key)
			return
		}
	}
	if rank := t.rank[requestID]; rank > 0 && !strings.Contains(text, " ") && (rank < doubtfulRank || strings.ContainsAny(text, "0123456789")) {
		r.offer(requestID, base+rank, text, key)
	}
	if rank := t.rank[delay]; rank > 0 {
		r.offerDelay(base+rank, text, t.is(inMS), key)
	}
	isCode := false
	if rank := t.rank[code]; rank > 0 {
		if spelled := r.asCode(text, t); spelled != "" {
			isCode = true
			if t.rank[message] > 0 && rank >= doubtfulRank && upperSnake(spelled) {
				rank = perTier // a message that is only a code is a specific one
			}
			r.offer(code, base+rank, spelled, key)
		}
	}
	if rank := t.rank[message]; rank > 0 && v.Kind() == jsontree.String && (!isCode || t.rank[code] >= doubtfulRank) {
		if r.isReasonPhrase(text) && (t.is(errorSign) || key == "title") {
			rank += perTier
		}
		r.offer(message, base+rank, text, key)
	}
}

// searchID finds a success's request id, at the top of its body or in its metadata.
func (r *Reader) searchID(object jsontree.Value, depth int) {
	if object.Kind() != jsontree.Object {
		return
	}
	for member := range object.All() {
		key := member.Key()
		if rank := r.rules.term(key).rank[requestID]; rank > 0 && rank < doubtfulRank {
			r.offer(requestID, depth*perDepth+rank, member.Text(), key)
		} else if depth < 2 && member.Kind() == jsontree.Object &&
			(key == "meta" || key == "_meta" || key == "extensions" || key == "ResponseMetadata" || strings.HasSuffix(key, "Response")) {
			r.path = append(r.path, key)
			r.searchID(member, depth+1)
			r.path = r.path[:len(r.path)-1]
		}
	}
}

// fieldComplaint takes the message from a map of fields to what is wrong with them.
func (r *Reader) fieldComplaint(root jsontree.Value) {
	fields := root
	for member := range root.All() {
		if member.Kind() == jsontree.Object && r.rules.term(member.Key()).rank[message] > 0 {
			fields = member
		}
	}
	for field := range fields.All() {
		listed := field.Kind() == jsontree.Array
		if text := field.First().Text(); strings.Contains(text, " ") && (listed || (len(fields) < len(root) && !redact.SecretName(field.Key()))) {
			r.offer(message, lastRank-1, field.Key()+": "+text, "the body's first field with a complaint")
			return
		}
	}
}

func (r *Reader) isReasonPhrase(text string) bool { return text == http.StatusText(r.in.Status) }

// asCode gives the code that a value under a name spells, or "" if it is none.
func (r *Reader) asCode(text string, name *term) string {
	rank := name.rank[code]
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
	case word.is(vagueWord | successWord), name.rank[message] > 0 && name != r.rules.term("reason") && r.isReasonPhrase(text):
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
