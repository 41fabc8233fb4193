package event

import (
	"errors"
	"strings"

	"github.com/errledger/errledger/internal/accesslog"
	"github.com/errledger/errledger/internal/jsontree"
)

// field is a member of the event format.
type field uint8

const (
	fKind field = iota
	fTime
	fAPI
	fRequestID
	fEventID
	fCustomer
	fClient
	fTraceID
	fMethod
	fRoute
	fPath
	fStatus
	fDuration
	fHeaders
	fBody
	fCode
	fMessage
	fRetryable
	fRetryAfter
	fOperationID
	fIdempotencyKey
	fFingerprint
	fCredits
	fReplayed
	fReason
	fAttributes
	fCount
	// fDecoded marks the output of AppendRecord, from which nothing more is inferred. It holds the warnings.
	fDecoded
	fieldCount
)

func (f field) String() string {
	return [...]string{
		"kind", "time", "api", "request_id", "event_id", "customer", "client", "trace_id", "method", "route", "path", "status",
		"duration_ms", "headers", "body", "code", "message", "retryable", "retry_after_ms", "operation_id", "idempotency_key",
		"fingerprint", "credits", "replayed", "reason", "attributes", "count", "errledger_decoded",
	}[f]
}

// fieldNamed gives fieldCount for an unknown name.
func fieldNamed(name string) field {
	switch name {
	case "kind":
		return fKind
	case "time":
		return fTime
	case "api":
		return fAPI
	case "request_id":
		return fRequestID
	case "event_id":
		return fEventID
	case "customer":
		return fCustomer
	case "client":
		return fClient
	case "trace_id":
		return fTraceID
	case "method":
		return fMethod
	case "route":
		return fRoute
	case "path":
		return fPath
	case "status":
		return fStatus
	case "duration_ms":
		return fDuration
	case "headers":
		return fHeaders
	case "body":
		return fBody
	case "code":
		return fCode
	case "message":
		return fMessage
	case "retryable":
		return fRetryable
	case "retry_after_ms":
		return fRetryAfter
	case "operation_id":
		return fOperationID
	case "idempotency_key":
		return fIdempotencyKey
	case "fingerprint":
		return fFingerprint
	case "credits":
		return fCredits
	case "replayed":
		return fReplayed
	case "reason":
		return fReason
	case "attributes":
		return fAttributes
	case "count":
		return fCount
	case "errledger_decoded":
		return fDecoded
	}
	return fieldCount
}

// readShape tells a record's shape and fills d.fields. It reports false for a log line that is no request.
func (d *Decoder) readShape(text string) (bool, *fault) {
	if text[0] != '{' {
		if line, ok := d.logs.ReadText(text, &d.trees); ok {
			return d.takeLog(line), nil
		}
	}
	record, err := d.trees.Parse(text)
	switch {
	case errors.Is(err, jsontree.ErrDeep):
		return false, faultf(TooLarge, "the record is %v", err)
	case err != nil && text[0] != '{':
		return false, faultf(Malformed, "the record is neither a JSON object nor a line of an access log")
	case err != nil:
		return false, faultf(Malformed, "%v", err)
	case record.Kind() != jsontree.Object:
		return false, faultf(Malformed, "the record is %v, not a JSON object", record.Kind())
	}
	strangers := false
	for member := range record.All() {
		if f := fieldNamed(member.Key()); f == fieldCount {
			strangers = true
		} else if member.Kind() != jsontree.Null {
			d.fields[f] = member
		}
	}
	if d.origins != nil {
		d.explainRecord()
	}
	kind, named := kindNamed(d.fields[fKind].Text())
	if d.fields[fDecoded] != nil || (named && kind != Request) {
		return true, nil
	}
	hasBody := !d.fields[fBody].Empty()
	if strangers && !hasBody && (d.fields[fDuration] == nil || d.fields[fStatus] == nil || d.fields[fTime] == nil) {
		if line, ok := d.logs.Read(record, &d.trees); ok {
			return d.takeLog(line), nil
		}
		if !isNumeric(d.fields[fStatus]) && d.fields[fKind] == nil && (d.fields[fCode] == nil || d.fields[fRequestID] == nil) && accesslog.IsOther(record) {
			return false, nil
		}
	}
	if !hasBody && d.isBare(record, strangers) {
		d.takeBare(record)
	}
	return true, nil
}

func (d *Decoder) explainRecord() {
	d.origins["shape"] = "event"
	for f, v := range d.fields {
		if !v.Empty() && field(f) != fPath {
			d.explain(field(f), "record."+v.Key())
		}
	}
}

// takeLog lets an access log's fields fill the event. Fields of the event format that stand in the line still count.
func (d *Decoder) takeLog(line accesslog.Line) bool {
	own := d.fields
	clear(d.fields[:])
	if d.origins != nil {
		clear(d.origins)
		d.origins["shape"] = line.Format + " access log"
	}
	for member := range line.Fields.All() {
		if f := fieldNamed(member.Key()); d.fields[f] == nil && !member.Empty() {
			d.fields[f] = member
			if d.origins != nil && f != fPath {
				d.explain(f, line.Format+" access log")
			}
		}
	}
	for i, v := range own {
		f := field(i)
		if v.Empty() || v.Text() == "-" || (v.Nested() && f != fAttributes && f != fHeaders) {
			continue
		}
		switch f {
		case fKind, fReason: // a log's own words
		case fMessage:
			if !own[fCode].Empty() {
				d.fields[f] = v
			}
		case fTime, fStatus, fMethod, fPath:
			if d.fields[f] == nil {
				d.fields[f] = v
			}
		default:
			d.fields[f] = v
			d.explain(f, "record."+v.Key())
		}
	}
	return line.Fields != nil
}

// isBare reports whether a record with no body is itself an API's response.
func (d *Decoder) isBare(record jsontree.Value, strangers bool) bool {
	if isNumeric(d.fields[fCode]) || d.fields[fKind].Text() == "Status" {
		return true
	}
	if status := d.fields[fStatus]; !status.Empty() && !isNumeric(status) && d.rules.IsVerdict(status.Text()) {
		return true
	}
	if strangers {
		for member := range record.All() {
			if d.rules.Marks(member) {
				return true
			}
		}
	}
	return false
}

// takeBare makes the body out of all that is not the event's own.
func (d *Decoder) takeBare(record jsontree.Value) {
	at := d.trees.Open("body", jsontree.Object)
	for member := range record.All() {
		f := fieldNamed(member.Key())
		theirs := false
		switch f {
		case fKind:
			_, known := kindNamed(member.Text())
			theirs = !known
		case fStatus:
			theirs = !isNumeric(member)
		case fCode, fMessage, fReason:
			theirs = true
		case fRequestID, fRetryable, fRetryAfter, fieldCount:
		default:
			continue
		}
		d.trees.Copy(member)
		if theirs {
			d.fields[f] = nil
			delete(d.origins, f.String())
		}
	}
	d.fields[fBody] = d.trees.Close(at)
	if d.origins != nil {
		d.origins["shape"] = "bare envelope"
	}
}

func isNumeric(v jsontree.Value) bool {
	if v.Kind() != jsontree.String {
		return v.Kind() == jsontree.Number
	}
	text := strings.TrimPrefix(strings.TrimSpace(v.Text()), "-")
	return text != "" && strings.Trim(text, "0123456789.") == ""
}

func kindNamed(name string) (Kind, bool) {
	if name != "" {
		for kind := range Traffic + 1 {
			if strings.EqualFold(strings.TrimSpace(name), kind.String()) {
				return kind, true
			}
		}
	}
	return Request, false
}
