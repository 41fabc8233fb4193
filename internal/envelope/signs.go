package envelope

import (
	"slices"
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
)

// failedInBand reports whether a response whose status shows no failure reports one itself.
func (r *Reader) failedInBand(doc document) bool {
	if f := r.in.Fields; f != nil && f.Outcome != "" {
		r.note("failed", "setting fields.outcome")
		value := r.pointed(doc.tree, f.Outcome)
		return doc.failed || (value != "" && !slices.Contains(f.Success, value))
	}
	if grpc := r.header("grpc-status"); grpc != "" && grpc != "0" {
		r.note("failed", "header grpc-status")
		return true
	}
	return doc.failed || r.reportsFailure(doc.tree, false, 0) || (r.in.Status == Absent && r.namesFailure(doc.tree))
}

// namesFailure judges a body that came with no status: a failing status or a code of its own is sign enough.
func (r *Reader) namesFailure(root jsontree.Value) bool {
	root = root.First()
	var s signs
	for member := range root.All() {
		r.readSign(&s, member, r.rules.term(member.Key()))
	}
	if s.affirmed || r.ownSuccess(root) != Absent {
		return false
	}
	if httpStatus(s.codeText) >= 400 {
		return true
	}
	r.search(root)
	named := r.best[code].rank > 0 && r.best[code].rank%perTier < perDepth && (r.best[message].rank > 0 || !s.payload) &&
		!r.rules.Succeeds(r.best[code].text) && (r.best[code].rank < perTier || strings.Contains(r.best[code].text, "/") || r.hasFailureStem(r.best[code].text))
	r.best = [roles]found{}
	return named
}

// signs is what the members of one object say about its outcome. Each string is the key that said it.
type signs struct {
	denied, reported, code     string
	affirmed, identity, state  bool
	message, payload, softWord bool
	// someID and stage are a weaker identity and a stronger state: any name that ends in id, and a status such as "failed".
	someID, stage bool
	codeText      string
	// wrapped is set by what shows an envelope and not a sentence about some other code: an empty payload, or a failure's words.
	wrapped bool
}

// reportsFailure reads only the top of a body: what lies deeper is data, which may well be about errors.
// In a stream, frames carry an id and a state without being things of their own.
func (r *Reader) reportsFailure(object jsontree.Value, stream bool, depth int) bool {
	if object.Kind() != jsontree.Object {
		return false
	}
	var s signs
	for member := range object.All() {
		t := r.rules.term(member.Key())
		r.readSign(&s, member, t)
		if member.Kind() != jsontree.Object || depth == 3 {
			continue
		}
		if member.Key() == "result" && member.Get("isError").Text() == "true" {
			s.denied = "result.isError"
		} else if t.is(wrapperSign) && !stream && (member.Key()[0] < 'a' || len(member) == len(object)-1) && r.reportsFailure(member, false, depth+1) {
			s.reported = member.Key()
		}
	}
	thing := (s.identity && s.state || s.someID && s.stage) && !stream && r.in.Status != Absent
	var sign string
	switch {
	case s.denied != "" && !thing:
		sign = s.denied
	case s.affirmed || thing:
	case s.reported != "":
		sign = s.reported
	case s.softWord && s.message && !s.payload:
		sign = "status"
	case s.code != "" && s.message && !s.payload && r.failingCode(&s):
		sign = s.code
	}
	if sign != "" {
		r.note("failed", sign)
	}
	return sign != ""
}

func (r *Reader) readSign(s *signs, member jsontree.Value, t *term) {
	key, text := member.Key(), member.Text()
	if member.Empty() {
		s.wrapped = s.wrapped || t.is(payload)
		return
	}
	s.identity = s.identity || t.is(identitySign)
	s.state = s.state || (t.is(stateSign) && httpStatus(text) < 400)
	s.someID = s.someID || (t.rank[requestID] == 0 && (strings.HasSuffix(key, "_id") || strings.HasSuffix(key, "Id")))
	s.stage = s.stage || ((key == "status" || key == "state") && !digits(text) && (strings.EqualFold(text, "failed") || !r.rules.term(text).is(failureWord)))
	switch {
	case t.is(flagSign | errorFlagSign):
		// Counts of successes and errors share these names, so a number is no sign.
		if value, ok := member.Truth(); ok && member.Kind() != jsontree.Number {
			if value == t.is(errorFlagSign) {
				s.denied = key
			} else {
				s.affirmed = true
			}
		}
	case t.is(errorSign) && member.Kind() == jsontree.Number:
		if key == "error" && digits(text) {
			s.code, s.codeText = key, text
		}
	case t.is(errorSign):
		if r.saysError(member) {
			s.reported = key
		}
	case t.is(errorCodeSign):
		if !member.Nested() && !r.rules.Succeeds(text) {
			s.reported = key
		} else if !member.Nested() {
			s.affirmed = true
		}
	case t.is(labelSign) && strings.EqualFold(text, "error"):
		s.reported = key
	case t.is(verdictSign) && r.rules.term(text).is(failureWord):
		// "failed" and false are also how jobs and checks end, so they need an explanation beside it and nothing else.
		if s.softWord = true; strings.EqualFold(text, "error") || (!strings.EqualFold(text, "failed") && text != "false" && key != "result" && key != "outcome") {
			s.reported = key
		}
	case t.is(verdictSign) && r.rules.term(text).is(successWord):
		s.affirmed = true
	case t.is(codeSign) || (t.is(verdictSign) && (httpStatus(text) >= 400 || upperSnake(text))):
		s.code, s.codeText = key, text
	case t.rank[message] > 0 && member.Kind() == jsontree.String && key != "data" && key != "value" && key != "text":
		s.message = s.message || !r.rules.term(text).is(successWord) && !strings.Contains(strings.ToLower(text), "success")
		s.wrapped = s.wrapped || key == "msg" || r.hasFailureStem(text[:min(len(text), longestCode)])
	case !t.is(neutralSign):
		s.payload = true
	}
}

// saysError reports whether the value of an error member holds an error, and not a way of saying that there is none.
func (r *Reader) saysError(v jsontree.Value) bool {
	switch v.Kind() {
	case jsontree.Bool:
		return v.Text() == "true"
	case jsontree.String:
		return strings.TrimSpace(v.Text()) != "" && !r.rules.Succeeds(v.Text()) && strings.Trim(v.Text(), "0123456789.") != ""
	}
	said := false
	for member := range v.All() {
		if t := r.rules.term(member.Key()); t.is(codeSign|errorCodeSign) && member.Text() != "" {
			return !r.rules.Succeeds(member.Text())
		}
		said = said || (member.Kind() != jsontree.Bool && r.saysError(member))
	}
	return said
}

// failingCode judges a code that stands beside a message and nothing else.
func (r *Reader) failingCode(s *signs) bool {
	text := s.codeText
	if digits(strings.TrimPrefix(text, "-")) {
		n := httpStatus(text)
		if text[0] == '-' || n >= 400 {
			return true
		}
		return (s.wrapped || s.code == "error") && n < 200 && !r.rules.Succeeds(text) && !r.rules.term(text).is(successNumber)
	}
	return IsCode(text, 0) && r.hasFailureStem(text) && !r.rules.Succeeds(text)
}

// Succeeds reports whether a code is one of the ways to say that nothing went wrong, such as 0, 200 or OK.
func (r *Rules) Succeeds(code string) bool {
	return strings.Trim(code, "0") == "" || httpStatus(code)/100 == 2 || code == "false" || r.term(code).is(successWord)
}

// IsVerdict reports whether a value under the key `status` is an envelope's word for its outcome.
func (r *Rules) IsVerdict(word string) bool { return r.term(word).is(failureWord | successWord) }

// Marks reports whether a member at the top of a record shows that the record is itself a response.
func (r *Rules) Marks(member jsontree.Value) bool {
	t := r.term(member.Key())
	return !member.Empty() && (t.is(marker) || member.Key() == "__type" ||
		(t.is(labelSign) && member.Text() == "error") || (member.Key() == "type" && strings.Contains(member.Text(), "://")))
}
