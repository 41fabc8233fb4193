package event

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"
	"unsafe"

	"github.com/errledger/errledger/internal/accesslog"
	"github.com/errledger/errledger/internal/envelope"
	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/redact"
)

// MaxRecord is the size of the largest record, in bytes.
const MaxRecord = 1 << 20

// Record is one input, with what its carrier knows of it.
type Record struct {
	Value, Key []byte
	// API is used when the record names none.
	API string
	// Time is the Kafka record's time, and zero elsewhere.
	Time    time.Time
	Arrived time.Time
	// Oldest is the start of event retention. Zero means no limit.
	Oldest time.Time
	// AnyTime turns off too_old and in_future.
	AnyTime bool
	Place   Place
}

// Place is where a record lies: in a Kafka topic, or on a line of an upload.
type Place struct {
	Topic     string
	Partition int
	Offset    int64

	Name string
	Line int
	// Rank counts the earlier lines of the upload that had this hash. It is asked only when an id must be generated.
	Rank func(lineHash uint64) int
}

func (p Place) String() string {
	switch {
	case p.Topic != "":
		return fmt.Sprintf("%s/%d@%d", p.Topic, p.Partition, p.Offset)
	case p.Line > 0:
		return strings.TrimSpace(fmt.Sprintf("%s line %d", p.Name, p.Line))
	}
	return p.Name
}

// Outcome is what became of a record.
type Outcome uint8

// The outcomes. A tombstone and a log line that is no request are Skipped.
const (
	Decoded Outcome = iota
	Rejected
	Skipped
)

// shared is the part of a Decoder that its forks have in common.
type shared struct {
	policies    *policy.Set
	apis        map[string]*apiRules
	masker      *redact.Masker
	rules       *envelope.Rules
	logs        *accesslog.Formats
	keepHeaders map[string]bool
	limits      Limits
	census      census
}

// apiRules is what the settings add for one API.
type apiRules struct {
	routes []template
	fields *policy.Fields
}

// Decoder turns records into events. It serves one goroutine: Fork gives another.
type Decoder struct {
	*shared
	trees     jsontree.Parser
	envelopes *envelope.Reader
	admitted  admitted
	origins   map[string]string

	// The rest belongs to the record being decoded.
	record   *Record
	event    *Event
	fields   [fieldCount]jsontree.Value
	headers  []envelope.Header
	warnings []string
	// text holds the strings that the decoder builds.
	text []byte
}

// NewDecoder checks the settings and gives a Decoder.
func NewDecoder(c Config, policies *policy.Set) (*Decoder, error) {
	s := &shared{
		policies: policies, apis: map[string]*apiRules{}, keepHeaders: map[string]bool{},
		limits: Limits{Routes: cmp.Or(c.Limits.Routes, defaultRoutes), Codes: cmp.Or(c.Limits.Codes, defaultCodes)},
	}
	var errs [3]error
	s.masker, errs[0] = c.masker()
	s.rules, errs[1] = envelope.NewRules()
	s.logs, errs[2] = accesslog.NewFormats()
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	for _, name := range c.Redact.KeepHeaders {
		s.keepHeaders[strings.ToLower(name)] = true
	}
	for _, name := range policies.APIs() {
		api := policies.Settings(name)
		routes, err := parseTemplates(api.Routes)
		if err != nil {
			return nil, fmt.Errorf("apis.%s.routes: %w", name, err)
		}
		if (api.Fields.Outcome == "") != (len(api.Fields.Success) == 0) {
			return nil, fmt.Errorf("apis.%s.fields: outcome and success go together, like {outcome: result, success: [ok]}", name)
		}
		s.apis[name] = &apiRules{routes, &api.Fields}
	}
	return (&Decoder{shared: s}).Fork(), nil
}

// Fork gives a Decoder for another goroutine. It is safe to call while d is in use.
func (d *Decoder) Fork() *Decoder {
	fork := &Decoder{shared: d.shared}
	fork.envelopes = envelope.NewReader(d.rules, &fork.trees)
	return fork
}

// Decode fills e, whose strings may alias r.Value and the decoder's buffers: it is valid until the next call.
// The Reject, which is not nil only for Rejected, aliases nothing.
func (d *Decoder) Decode(r *Record, e *Event) (Outcome, *Reject) {
	d.begin(r, e)
	if len(r.Value) > MaxRecord {
		return Rejected, d.Reject(r, TooLarge, fmt.Sprintf("the record has %d bytes, and the limit is 1 MiB", len(r.Value)))
	}
	text := textOf(r.Value)
	if text == "" {
		return Skipped, nil
	}
	request, bad := d.readShape(text)
	if bad == nil && !request {
		return Skipped, nil
	}
	if bad == nil {
		bad = d.readEvent(text)
	}
	if bad != nil {
		return Rejected, d.Reject(r, bad.reason, bad.message)
	}
	if len(d.warnings) > 0 {
		e.Warnings = d.warnings
	}
	return Decoded, nil
}

// Explain is Decode, and also says where each value came from, by the name of its field.
func (d *Decoder) Explain(r *Record, e *Event) (Outcome, *Reject, map[string]string) {
	origins := map[string]string{}
	d.origins, d.envelopes.Origins = origins, map[string]string{}
	defer func() { d.origins, d.envelopes.Origins = nil, nil }()
	outcome, reject := d.Decode(r, e)
	for field, origin := range origins {
		origins[field] = d.masker.Text(origin)
	}
	return outcome, reject, origins
}

func (d *Decoder) begin(r *Record, e *Event) {
	d.trees.Reset()
	if cap(d.text) > MaxRecord/4 {
		d.text = nil
	}
	d.record, d.event, d.text, d.headers, d.warnings = r, e, d.text[:0], d.headers[:0], d.warnings[:0]
	clear(d.fields[:])
	*e = Event{Status: Absent, RetryAfterMS: Absent}
}

// textOf gives a record as valid UTF-8, without a byte-order mark or space around it. It aliases b where it can.
func textOf(b []byte) string {
	return strings.TrimSpace(strings.TrimPrefix(repaired(unsafe.String(unsafe.SliceData(b), len(b))), "\ufeff"))
}

func repaired(s string) string {
	if utf8.ValidString(s) {
		return s
	}
	return strings.ToValidUTF8(s, "\ufffd")
}

// built gives what was appended to d.text from start on.
func (d *Decoder) built(start int) string {
	return unsafe.String(unsafe.SliceData(d.text[start:]), len(d.text)-start)
}

func (d *Decoder) explain(f field, origin string) {
	if d.origins != nil {
		d.origins[f.String()] = origin
	}
}

// fault is why a record is rejected.
type fault struct {
	reason  Reason
	message string
}

func faultf(reason Reason, format string, args ...any) *fault {
	return &fault{reason, fmt.Sprintf(format, args...)}
}
