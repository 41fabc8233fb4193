package event

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/errledger/errledger/internal/envelope"
	"github.com/errledger/errledger/internal/jsontree"
)

// readResponse settles a request's outcome: from what the record gives outright, then from its headers and body.
func (d *Decoder) readResponse() *fault {
	e := d.event
	d.readHeaders()
	code, message := d.scalar(fCode), d.scalar(fMessage)
	if d.fields[fDecoded] == nil && code != "" {
		code, message = d.checkCode(code, message)
	}
	said := envelope.Reading{Status: int(e.Status), RetryAfterMS: Absent, Failed: code != "" || e.Status == 0 || e.Status >= 400}
	if d.fields[fDecoded] == nil && (len(d.headers) > 0 || d.fields[fBody] != nil) {
		in := envelope.Response{Status: said.Status, Headers: d.headers, Body: d.fields[fBody], End: e.Time + int64(e.DurationMS), Failed: said.Failed}
		if api := d.apis[e.API]; api != nil {
			in.Fields = api.fields
		}
		said = d.envelopes.Read(&in)
		d.takeReading(&said)
	}
	if e.Failed = said.Failed; e.Failed {
		d.readFailure(cmp.Or(code, said.Code), cmp.Or(message, said.Message), &said)
	} else if e.Status == Absent {
		return faultf(NoOutcome, "status is missing, and no error is reported in code or body")
	}
	d.storeHeaders()
	return nil
}

// sentenceSpaces is where a code given outright, which otherwise wins however it is spelled, is taken for prose.
const sentenceSpaces = 4

// checkCode drops a code given outright that is none.
func (d *Decoder) checkCode(code, message string) (string, string) {
	switch {
	case d.fields[fCode].Kind() == jsontree.Bool, d.rules.Succeeds(code), code == strconv.Itoa(int(d.event.Status)):
	case strings.Count(code, " ") >= sentenceSpaces:
		d.warn("code was dropped: it is prose, not a machine code")
		message = cmp.Or(message, code)
	default:
		return code, message
	}
	delete(d.origins, "code")
	return "", message
}

// takeReading fills in what the record left to its response.
func (d *Decoder) takeReading(said *envelope.Reading) {
	e := d.event
	e.Status = int16(said.Status)
	if e.RequestID == "" {
		e.RequestID = d.StoredID(said.RequestID)
	}
	if said.Replayed && blank(d.fields[fReplayed]) {
		e.Replayed = true
		d.explain(fReplayed, "header idempotent-replayed")
	}
	if said.Latency != "" && blank(d.fields[fDuration]) {
		if ms, ok := number(said.Latency); ok && ms >= 0 && ms <= math.MaxUint32 {
			e.DurationMS = uint32(math.Round(ms))
			d.explain(fDuration, "body.usage.latency_ms")
		}
	}
	for field, origin := range d.envelopes.Origins {
		if d.origins[field] == "" && (said.Failed || field == "request_id" || field == "status") {
			d.origins[field] = origin
		}
	}
}

func (d *Decoder) readFailure(code, message string, said *envelope.Reading) {
	e, rules := d.event, d.policies.For(d.event.API)
	if e.Status == Absent && d.fields[fDecoded] == nil {
		if e.Status = int16(rules.Status(code)); e.Status != Absent {
			d.explain(fStatus, "the catalogue of policy "+rules.Name)
		}
	}
	_, listed := rules.Entry(code)
	switch {
	case code == "":
		e.Code = standInCode(e.Status)
		d.explain(fCode, "the status, since the response has no code")
	case listed:
		e.Code = code
	default:
		e.Code = d.capCode(d.fit(code, maxName, d.masker.ID))
	}
	e.Message = d.prose(fMessage, message, maxMessage)
	e.Retryable = cmp.Or(d.flag(fRetryable), flagOf(said.Retryable))
	e.RetryAfterMS = said.RetryAfterMS
	if ms, ok := d.milliseconds(fRetryAfter, envelope.LongestDelayMS); ok {
		e.RetryAfterMS = ms
	}
	e.Body = d.storedBody(d.fields[fBody])
}

func standInCode(status int16) string {
	switch {
	case status == Absent:
		return "unknown_error"
	case status == 0:
		return "network_error"
	case status < 400:
		return "in_band_error"
	}
	return "http_" + strconv.Itoa(int(status))
}

// Class gives the class of a failure with this status.
func Class(status int16) string {
	switch {
	case status == Absent:
		return "unknown"
	case status == 0:
		return "network"
	case status < 400:
		return "in_band"
	case status == 401 || status == 403:
		return "authentication"
	case status == 402:
		return "insufficient_credits"
	case status == 404:
		return "not_found"
	case status == 409:
		return "conflict"
	case status == 429:
		return "rate_limit"
	case status < 500:
		return "bad_request"
	}
	return "service_unavailable"
}

// storedBody gives JSON in its compact form and other text as it came, masked and cut.
func (d *Decoder) storedBody(body jsontree.Value) string {
	text := strings.TrimSpace(body.Text())
	if !body.Nested() && text != "" && (text[0] == '{' || text[0] == '[') {
		if tree, err := d.trees.Parse(text); err == nil {
			body = tree
		}
	}
	if body.Nested() {
		start := len(d.text)
		d.text = d.masker.AppendJSON(d.text, body, d.keepsHeader)
		if text = d.built(start); len(text) <= maxBody {
			return text
		}
		d.warn("body was cut to " + strconv.Itoa(maxBody) + " bytes")
		return d.fit(cut(text, maxBody), maxBody, d.masker.Text)
	}
	// A stream's failure is at its end.
	if len(text) > maxBody && strings.Contains(text[len(text)-maxBody:], "\ndata:") {
		tail := text[len(text)-maxBody:]
		text = tail[strings.Index(tail, "\ndata:")+1:]
		d.warn("body was cut to its last " + strconv.Itoa(maxBody) + " bytes")
	}
	fitted := d.prose(fBody, text, maxBody)
	if fitted != text && (strings.HasPrefix(fitted, "{") || strings.HasPrefix(fitted, "[")) {
		// Masking or cutting can turn broken JSON into whole JSON.
		if tree, err := d.trees.Parse(fitted); err == nil {
			return d.storedBody(tree)
		}
	}
	return fitted
}

// readHeaders takes an object, or a list of [name, value] or {name, value}. Of a list of values, the first counts.
func (d *Decoder) readHeaders() {
	headers := d.pairs(fHeaders)
	for header := range headers.All() {
		name, value := header.Key(), header.First().Text()
		if headers.Kind() == jsontree.Array {
			name, value = cmp.Or(header.Path("0").Text(), header.Get("name").Text()), cmp.Or(header.Path("1").Text(), header.Get("value").Text())
		}
		if value = strings.TrimSpace(value); value != "" && len(d.headers) < 4*maxPairs {
			d.headers = append(d.headers, envelope.Header{Name: d.lower(strings.TrimSpace(name)), Value: value})
		}
	}
}

func (d *Decoder) lower(name string) string {
	start := len(d.text)
	d.text = append(d.text, name...)
	for i, c := range d.text[start:] {
		if c-'A' < 26 {
			d.text[start+i] = c | 0x20
		}
	}
	return d.built(start)
}

func (d *Decoder) keepsHeader(name string) bool {
	name = strings.ToLower(name)
	return d.rules.Reads(name) || d.keepHeaders[name]
}

func (d *Decoder) storeHeaders() {
	start, count := len(d.text), 0
next:
	for i, h := range d.headers {
		if count == maxPairs || len(d.text)-start > maxObject || !d.keepsHeader(h.Name) || len(h.Name) > maxName || d.masker.Text(h.Name) != h.Name {
			continue
		}
		for _, earlier := range d.headers[:i] {
			if earlier.Name == h.Name {
				continue next
			}
		}
		d.appendPair(start, h.Name, h.Value)
		count++
	}
	d.event.Headers = d.closePairs(start)
}
