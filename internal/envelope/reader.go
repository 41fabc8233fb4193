package envelope

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/policy"
)

// Absent is a status or a delay that is not known.
const Absent = -1

// Header is a response header with its name in lower case.
type Header struct{ Name, Value string }

// Response is what is known of an answer. All its text is valid UTF-8.
type Response struct {
	Status  int
	Headers []Header
	// Body is JSON, or a string of JSON, an event stream, XML, HTML or plain text.
	Body jsontree.Value
	// End is when the response was sent, in Unix milliseconds. A delay given as a date counts from it if there is no Date header.
	End int64
	// Failed is set when the sender has said so outright.
	Failed bool
	Fields *policy.Fields
}

// Reading is what a response says. A success has only RequestID, Replayed and Latency. Nothing in it is masked.
type Reading struct {
	Failed bool
	// Status is the response's, or else the one that its body gives.
	Status                   int
	Code, Message, RequestID string
	// Retryable is a boolean as it was written, or empty.
	Retryable    string
	RetryAfterMS int64
	Replayed     bool
	// Latency is the body's usage.latency_ms as it was written.
	Latency string
}

// found is the best value so far for a role.
type found struct {
	rank int
	text string
	ms   int64
}

// Reader reads responses, one at a time.
type Reader struct {
	rules *Rules
	trees *jsontree.Parser
	// Origins, if not nil, is filled with where each value came from, by the name of the event's field.
	Origins map[string]string

	in   Response
	best [roles]found
	// path is that of the value being read, kept only for Origins.
	path []string
}

// NewReader gives a Reader that parses bodies into trees. A Reading is valid until those are reset.
func NewReader(rules *Rules, trees *jsontree.Parser) *Reader {
	return &Reader{rules: rules, trees: trees}
}

// Read reads one response.
func (r *Reader) Read(in *Response) Reading {
	r.in, r.best, r.path = *in, [roles]found{}, append(r.path[:0], "body")
	byStatus := in.Status == 0 || in.Status >= 400
	doc := r.open(in.Body, byStatus || in.Failed)
	out := Reading{Status: in.Status, RetryAfterMS: Absent, Latency: doc.tree.Get("usage").Get("latency_ms").Text()}
	if out.Failed = byStatus || in.Failed || r.failedInBand(doc); out.Failed {
		if out.Status == Absent {
			out.Status = r.ownStatus(doc.tree)
			r.in.Status = out.Status
		}
		r.search(doc.tree)
		r.offer(message, lastRank, doc.text, "")
	} else {
		if out.Status == Absent {
			out.Status = r.ownSuccess(doc.tree)
		}
		r.searchID(doc.tree, 0)
	}
	r.readHeaders(out.Failed)
	r.readFields(doc.tree)
	out.RequestID = r.best[requestID].text
	for _, h := range in.Headers {
		if slices.Contains(r.rules.replayed, h.Name) {
			out.Replayed, _ = jsontree.Truth(h.Value)
		}
	}
	if out.Failed {
		out.Code, out.Message, out.Retryable = r.best[code].text, r.best[message].text, r.best[retryable].text
		if r.best[delay].rank != 0 {
			out.RetryAfterMS = r.best[delay].ms
		}
	}
	return out
}

// beats reports whether a value at this rank would be better than the best so far.
func (r *Reader) beats(of role, rank int) bool { return r.best[of].rank == 0 || rank < r.best[of].rank }

// offer proposes a value for a role. place is a key below the current path, or a whole origin if it has a space.
func (r *Reader) offer(of role, rank int, text, place string) bool {
	if text = strings.TrimSpace(text); text == "" || !r.beats(of, rank) {
		return false
	}
	r.best[of] = found{rank: rank, text: text}
	r.note([...]string{"code", "message", "request_id", "retryable", "retry_after_ms", "status"}[of], place)
	return true
}

func (r *Reader) note(field, place string) {
	switch {
	case r.Origins == nil:
	case strings.Contains(place, " "):
		r.Origins[field] = strings.Clone(place)
	default:
		r.Origins[field] = strings.TrimSuffix(strings.Join(r.path, ".")+"."+place, ".")
	}
}

// ownStatus finds the HTTP status that a failure's body repeats.
func (r *Reader) ownStatus(root jsontree.Value) int {
	var visit func(v jsontree.Value, depth int)
	visit = func(v jsontree.Value, depth int) {
		for member := range v.First().All() {
			t := r.rules.term(member.Key())
			if n := httpStatus(member.Text()); n >= 400 && t.rank[status] > 0 {
				r.offer(status, depth*perDepth+t.rank[status], member.Text(), member.Key())
			} else if t.is(container) && depth < 3 {
				r.path = append(r.path, member.Key())
				visit(member, depth+1)
				r.path = r.path[:len(r.path)-1]
			}
		}
	}
	visit(root, 0)
	return cmp.Or(httpStatus(r.best[status].text), Absent)
}

// ownSuccess finds the status that a success's body gives for itself.
func (r *Reader) ownSuccess(root jsontree.Value) int {
	for member := range root.All() {
		if n := httpStatus(member.Text()); n >= 200 && n < 400 && r.rules.term(member.Key()).rank[status] > 0 {
			r.note("status", member.Key())
			return n
		}
	}
	return Absent
}

// httpStatus reads a number from 100 to 599, or gives 0.
func httpStatus(text string) int {
	if len(text) != 3 || text[0] < '1' || text[0] > '5' || !digits(text) {
		return 0
	}
	n, _ := strconv.Atoi(text)
	return n
}

func digits(text string) bool {
	for i := range len(text) {
		if text[i]-'0' > 9 {
			return false
		}
	}
	return text != ""
}

// pointed gives the value that one of an API's own settings points at.
func (r *Reader) pointed(root jsontree.Value, pointer string) string {
	if name, ok := strings.CutPrefix(pointer, "header:"); ok {
		return r.header(strings.ToLower(strings.TrimSpace(name)))
	}
	if pointer == "" {
		return ""
	}
	return strings.TrimSpace(cmp.Or(root.Path(pointer).First().Text(), root.First().Path(pointer).First().Text()))
}

// readFields lets an API's own settings overrule the general rules, wherever they find something.
func (r *Reader) readFields(root jsontree.Value) {
	const first = -1
	f := r.in.Fields
	if f == nil {
		return
	}
	r.offer(code, first, r.pointed(root, f.Code), "setting fields.code")
	r.offer(message, first, r.pointed(root, f.Message), "setting fields.message")
	r.offer(requestID, first, r.pointed(root, f.RequestID), "setting fields.request_id")
	r.offer(retryable, first, r.pointed(root, f.Retryable), "setting fields.retryable")
	r.offerDelay(first, r.pointed(root, f.RetryAfterMS), true, "setting fields.retry_after_ms")
	r.offerDelay(first, r.pointed(root, f.RetryAfter), false, "setting fields.retry_after")
}
