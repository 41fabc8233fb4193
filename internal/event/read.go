package event

import (
	"cmp"
	"encoding/binary"
	"encoding/hex"
	"math"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/credit"
	"github.com/errledger/errledger/internal/instant"
	"github.com/errledger/errledger/internal/jsontree"
)

const (
	defaultAPI = "default"
	mostAhead  = 24 * time.Hour
	mostCount  = 1e12
	// A time before 1971 is a zero that stands for a missing value.
	earliestMS = 365 * 24 * 3600 * 1000
	latestMS   = 253_402_300_799_999 // the end of the year 9999
)

// readEvent makes the event out of d.fields. text is the whole record.
func (d *Decoder) readEvent(text string) *fault {
	e := d.event
	if v := d.fields[fKind]; !v.Empty() {
		var known bool
		if e.Kind, known = kindNamed(v.Text()); !known {
			return d.invalid(fKind, "it must be request, debit, refund or traffic")
		}
	}
	for warning := range d.fields[fDecoded].All() {
		d.warn(d.fit(warning.Text(), maxName, d.masker.Text))
	}
	if e.API = d.id(fAPI); e.API == "" {
		e.API = cmp.Or(d.StoredID(repaired(d.record.API)), defaultAPI)
	}
	if bad := cmp.Or(d.readTime(), d.readStatus(), d.readCredits()); bad != nil {
		return bad
	}
	d.readDescription()
	var bad *fault
	switch e.Kind {
	case Request:
		bad = d.readResponse()
	case Traffic:
		bad = d.readCount()
	}
	if bad = cmp.Or(bad, d.checkAge(), d.settleID(text)); bad != nil {
		return bad
	}
	d.readRoute()
	return nil
}

func (d *Decoder) readTime() *fault {
	e, r, v := d.event, d.record, d.fields[fTime]
	if !blank(v) {
		var ok bool
		if e.Time, ok = instant.Parse(v.Text()); !ok || e.Time > latestMS {
			return d.invalid(fTime, "write it like 2026-12-01T10:00:00.250Z, or as an epoch number")
		}
		if e.Time < earliestMS && (r.AnyTime || r.Oldest.IsZero()) {
			return d.invalid(fTime, "a time before 1971 stands for a missing one")
		}
		return nil
	}
	e.Untimed = !e.Kind.IsLedger()
	switch {
	case r.Time.UnixMilli() >= earliestMS:
		e.Time = r.Time.UnixMilli()
		d.explain(fTime, "the Kafka record's time")
	case e.Kind.IsLedger():
		return faultf(InvalidField, "time is missing: a %s needs one, or a resend would count twice", e.Kind)
	default:
		e.Time = r.Arrived.UnixMilli()
		d.explain(fTime, "the time of arrival")
	}
	return nil
}

func (d *Decoder) checkAge() *fault {
	r, at := d.record, d.event.Time
	switch {
	case r.AnyTime:
	case !r.Oldest.IsZero() && at < r.Oldest.UnixMilli():
		return faultf(TooOld, "time %s is before %s, where retention.events begins", formatTime(at), formatTime(r.Oldest.UnixMilli()))
	case at > r.Arrived.UnixMilli()+mostAhead.Milliseconds():
		return faultf(InFuture, "time %s is over 24 hours ahead", formatTime(at))
	}
	return nil
}

func (d *Decoder) readStatus() *fault {
	if blank(d.fields[fStatus]) {
		return nil
	}
	n, ok := number(d.fields[fStatus].Text())
	if !ok || n != math.Trunc(n) || (n != 0 && (n < 100 || n > 599)) {
		return d.invalid(fStatus, "it must be from 100 to 599, or 0 for no response")
	}
	d.event.Status = int16(n)
	return nil
}

func (d *Decoder) readCredits() *fault {
	e := d.event
	if blank(d.fields[fCredits]) {
		if e.Kind.IsLedger() {
			return faultf(InvalidField, "credits is missing: a %s needs an amount", e.Kind)
		}
		return nil
	}
	amount, err := credit.Parse(strings.TrimSpace(d.fields[fCredits].Text()))
	if e.Kind == Refund {
		amount = max(amount, -amount)
	}
	switch {
	case err != nil || amount > credit.Max:
		return d.invalid(fCredits, "it must be a decimal number with at most twelve whole digits")
	case amount < 0:
		return d.invalid(fCredits, "only a refund may be written negative")
	}
	e.Credits = amount
	return nil
}

func (d *Decoder) readCount() *fault {
	if blank(d.fields[fCount]) {
		return faultf(InvalidField, "count is missing: a traffic event needs the number of successes")
	}
	n, ok := number(d.fields[fCount].Text())
	if !ok || n < 0 || n > mostCount || n != math.Trunc(n) {
		return d.invalid(fCount, "it must be a whole number of requests")
	}
	d.event.Count = uint64(n)
	return nil
}

// readDescription reads the optional fields that need no response.
func (d *Decoder) readDescription() {
	e := d.event
	e.RequestID, e.EventID, e.Customer, e.TraceID = d.id(fRequestID), d.id(fEventID), d.id(fCustomer), d.id(fTraceID)
	e.OperationID, e.IdempotencyKey, e.Fingerprint = d.id(fOperationID), d.id(fIdempotencyKey), d.id(fFingerprint)
	if len(e.TraceID) == 55 && strings.HasPrefix(e.TraceID, "00-") && e.TraceID[35] == '-' {
		e.TraceID = d.StoredID(e.TraceID[3:35]) // a whole traceparent
	}
	e.Client, e.Reason = d.prose(fClient, d.scalar(fClient), maxName), d.prose(fReason, d.scalar(fReason), maxValue)
	switch method := d.scalar(fMethod); method {
	case "", "GET", "POST", "PUT", "PATCH", "DELETE", "HEAD":
		e.Method = method
	default:
		if e.Method = strings.ToUpper(method); len(e.Method) > maxMethod || d.masker.Text(method) != method || d.masker.Text(e.Method) != e.Method {
			e.Method = ""
			d.warn("method was dropped: it is not the name of a method")
		}
	}
	if ms, ok := d.milliseconds(fDuration, math.MaxUint32); ok {
		e.DurationMS = uint32(ms)
	}
	e.Replayed = d.flag(fReplayed) == True
	d.readAttributes()
}

// settleID finds a request id for an event that the record and its response gave none.
func (d *Decoder) settleID(text string) *fault {
	e, r := d.event, d.record
	if e.RequestID != "" || e.Kind == Traffic {
		return nil
	}
	if key := r.Key; utf8.Valid(key) {
		e.RequestID = d.StoredID(textOf(key))
	} else {
		e.RequestID = d.StoredID(hex.EncodeToString(key))
	}
	if d.explain(fRequestID, "the Kafka key"); e.RequestID != "" {
		return nil
	}
	if e.Kind.IsLedger() {
		return faultf(InvalidField, "request_id is missing: a %s must name its request", e.Kind)
	}
	line := xxh3.HashString128(text)
	seed := binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(make([]byte, 0, 96), line.Hi), line.Lo)
	if p := r.Place; p.Topic != "" {
		seed = append(binary.AppendVarint(binary.AppendVarint(seed, int64(p.Partition)), p.Offset), p.Topic...)
	} else if p.Rank != nil {
		seed = binary.AppendVarint(seed, int64(p.Rank(line.Lo)))
	} else {
		seed = binary.AppendVarint(seed, 0)
	}
	id, start := xxh3.Hash128(seed).Bytes(), len(d.text)
	d.text = hex.AppendEncode(append(d.text, generatedPrefix...), id[:generatedBytes])
	e.RequestID = d.built(start)
	d.explain(fRequestID, "generated from the record and its place")
	return nil
}

const (
	generatedPrefix = "gen_"
	generatedBytes  = 12
)

func isGenerated(id string) bool {
	digits, ok := strings.CutPrefix(id, generatedPrefix)
	return ok && len(digits) == 2*generatedBytes && strings.Trim(digits, "0123456789abcdef") == ""
}

// invalid rejects a field, showing the start of its value.
func (d *Decoder) invalid(f field, rule string) *fault {
	v := d.fields[f]
	if v.Nested() {
		return faultf(InvalidField, "%s is %v: %s", f, v.Kind(), rule)
	}
	return faultf(InvalidField, "%s is %q: %s", f, d.fit(v.Text(), 64, d.masker.Text), rule)
}

// blank reports whether a field is absent or, as in a spreadsheet's empty cell, only space.
func blank(v jsontree.Value) bool {
	return v == nil || (!v.Nested() && trim(v.Text()) == "")
}
