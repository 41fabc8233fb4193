package envelope

import (
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/redact"
)

const deepest = 8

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
	r.visit(root, 0, false)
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
		if r.visit(inner, 0, true); path == "error.data" && r.best[code].rank == 0 {
			r.best = before
		}
		r.path = r.path[:len(r.path)-1]
		if r.best[code].rank > 0 {
			r.offer(message, lastRank, root.Path("error.message").Text(), "error.message")
			return true
		}
	}
	return false
}

// visit searches an object. inPayload says that it may be the API's data and not its error.
func (r *Reader) visit(object jsontree.Value, depth int, inPayload bool) {
	if object.Kind() != jsontree.Object {
		return
	}
	// Beside a list of errors, as in GraphQL, a payload is the part that worked.
	listsErrors := object.Get("errors").First().Kind() == jsontree.Object
	for member := range object.All() {
		t, base := r.rules.term(member.Key()), depth*perDepth
		if t == r.rules.none {
			t, base = r.rules.byEnding(member.Key()), base+perDepth/2
		}
		switch first := member.First(); {
		case first.Kind() != jsontree.Object:
			if t != r.rules.none && first.First().Text() != "" {
				r.consider(member, t, base, inPayload)
			}
		case t.is(payload):
			if !listsErrors || member.Key() == "meta" {
				r.descend(member, t, depth+2, true)
			}
		case t.is(container), len(member) == len(object)-1 && first.Get("message") != nil:
			r.descend(member, t, depth+1, inPayload && !t.is(errorSign))
		}
	}
	if object.Get("type").Text() == "google.rpc.RetryInfo" {
		r.offerDelay(depth*perDepth+1, retryInfo(object.Get("value").Text()), false, "value")
	}
}

func (r *Reader) descend(v jsontree.Value, t *term, depth int, inPayload bool) {
	if depth > deepest {
		return
	}
	r.path = append(r.path, v.Key())
	if v.Kind() == jsontree.Array && t.is(wholeList) {
		for element := range v.All() {
			r.visit(element, depth, inPayload)
		}
	} else {
		r.visit(v.First(), depth, inPayload)
	}
	r.path = r.path[:len(r.path)-1]
}

// consider offers a scalar, or the first of a list of them, for each role that its name has.
func (r *Reader) consider(member jsontree.Value, t *term, base int, inPayload bool) {
	v, key := member.First().First(), member.Key()
	text := strings.TrimSpace(v.Text())
	if rank := t.rank[retryable]; rank > 0 {
		if _, ok := v.Truth(); ok {
			r.offer(retryable, base+rank, text, key)
		}
	}
	if v.Kind() == jsontree.Bool || text == "" {
		return
	}
	if t.is(container) && startsJSON(text) && base < deepest*perDepth {
		if inner, err := r.trees.Parse(text); err == nil {
			r.visit(inner.First(), base/perDepth+1, inPayload)
			r.offer(message, lastRank, text, key)
			return
		}
	}
	if rank := t.rank[requestID]; rank > 0 && !strings.Contains(text, " ") && (rank < doubtfulRank || r.couldBeID(text)) {
		r.offer(requestID, base+rank, text, key)
		return
	}
	if rank := t.rank[delay]; rank > 0 {
		r.offerDelay(base+rank, text, t.is(inMS), key)
	}
	// A list under a name such as code or type holds the complaints about a form's field of that name.
	complaints := member.Kind() == jsontree.Array && !strings.Contains(key, "rror")
	isCode := t.rank[code] > 0 && !complaints && r.considerCode(text, key, t, base, inPayload)
	if rank := t.rank[message]; rank > 0 && v.Kind() == jsontree.String {
		switch {
		case isCode && key == "reason" && r.best[code].text != text:
			rank += perTier
		case isCode && t.rank[code] < doubtfulRank:
			return
		case (t.is(errorSign) || key == "title") && r.rules.phrases[text]:
			rank += perTier
		}
		r.offer(message, base+rank, text, key)
	}
}

// couldBeID tells one occurrence's id from a word or a short number, which name a kind of error.
func (r *Reader) couldBeID(text string) bool {
	if digits(text) {
		return len(text) >= 10
	}
	return strings.ContainsAny(text, "0123456789") || (len(text) >= 11 && !r.hasFailureStem(text) && !upperSnake(text) && strings.ToLower(text) != text)
}

func (r *Reader) considerCode(text, key string, t *term, base int, inPayload bool) bool {
	rank := t.rank[code]
	if inPayload && rank >= perTier {
		rank = max(rank, doubtfulRank)
	}
	spelled := r.asCode(text, t, rank)
	if t.rank[message] > 0 && rank >= doubtfulRank && upperSnake(spelled) {
		rank = perTier // a message that is only a code is a specific one
	}
	if len(spelled) == 6 && strings.HasPrefix(spelled, "-32") {
		rank += perTier / 2 // JSON-RPC's own numbers say less than a code that the API adds
	}
	r.offer(code, base+rank, spelled, key)
	return spelled != ""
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
