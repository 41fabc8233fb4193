package event

import (
	"cmp"
	"strings"

	"github.com/errledger/errledger/internal/envelope"
	"github.com/errledger/errledger/internal/jsontree"
)

// maxRejected is the most that is kept of a rejected record, in bytes.
const maxRejected = 64 << 10

// Reject makes the reject of a record, with its message and bytes masked. Like Decode, it ends the last event's validity.
func (d *Decoder) Reject(r *Record, reason Reason, message string) *Reject {
	message = strings.Clone(d.fit(repaired(message), maxValue, d.masker.Text))
	d.trees.Reset()
	text := textOf(r.Value[:min(len(r.Value), MaxRecord)])
	record, err := d.trees.Parse(text)
	reject := &Reject{
		Reason: reason, Message: message, Source: strings.Clone(d.fit(repaired(r.Place.String()), maxValue, d.masker.Text)), Time: r.Arrived,
		API:       strings.Clone(d.StoredID(cmp.Or(record.Get("api").Text(), repaired(r.API)))),
		RequestID: strings.Clone(d.StoredID(cmp.Or(record.Get("request_id").Text(), textOf(r.Key)))),
	}
	if r.Time.UnixMilli() >= earliestMS {
		reject.Time = r.Time
	}
	if err == nil && record.Nested() {
		reject.Record = cut(string(d.masker.AppendJSON(nil, d.withoutSuccess(record), d.keepsHeader)), maxRejected)
	} else {
		reject.Record = strings.Clone(d.fit(text, maxRejected, d.masker.Text))
	}
	return reject
}

// withoutSuccess cuts the body of a success down to what a replay needs of it.
func (d *Decoder) withoutSuccess(record jsontree.Value) jsontree.Value {
	status, ok := number(record.Get("status").Text())
	if !ok || status < 100 || status >= 400 || record.Get("body").Empty() || !record.Get("code").Empty() {
		return record
	}
	in := envelope.Response{Status: int(status), Body: record.Get("body")}
	if api := d.apis[record.Get("api").Text()]; api != nil {
		in.Fields = api.fields
	}
	said := d.envelopes.Read(&in)
	if said.Failed {
		return record
	}
	at := d.trees.Open("", jsontree.Object)
	for member := range record.All() {
		if member.Key() != "body" {
			d.trees.Copy(member)
		}
	}
	if said.RequestID != "" && record.Get("request_id") == nil {
		d.trees.Add("request_id", said.RequestID)
	}
	if said.Latency != "" && record.Get("duration_ms") == nil {
		d.trees.Add("duration_ms", said.Latency)
	}
	return d.trees.Close(at)
}
