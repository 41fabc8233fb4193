package emit

import (
	"crypto/rand"
	"encoding/hex"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// event is a JSON object in the making. encoding/json would be a fifth of the middleware's cost.
type event []byte

// newEvent begins an event. Its event id keeps two debits of one amount in one millisecond apart. It is encoded only
// once, so every resend carries the same bytes and errledger knows it for the same event.
func (e *Emitter) newEvent(at time.Time, requestID string, extra int) event {
	ev := append(make(event, 0, 384+extra), `{"time":"`...)
	ev = at.UTC().AppendFormat(ev, time.RFC3339) // a fast path, but one with no fixed fraction
	ms := at.Nanosecond() / 1e6
	ev = append(ev[:len(ev)-1], '.', byte('0'+ms/100), byte('0'+ms/10%10), byte('0'+ms%10), 'Z', '"')
	return ev.text("api", e.options.API).text("request_id", requestID).text("event_id", randomID())
}

func (ev event) key(name string) event {
	if ev[len(ev)-1] != '{' {
		ev = append(ev, ',')
	}
	return append(ev.quote(name), ':')
}

// text adds a field, unless it is empty.
func (ev event) text(name, value string) event {
	if value == "" {
		return ev
	}
	return ev.key(name).quote(value)
}

func (ev event) number(name string, value int64) event {
	return strconv.AppendInt(ev.key(name), value, 10)
}

func (ev event) quote(text string) event {
	const digits = "0123456789abcdef"
	if !utf8.ValidString(text) {
		text = strings.ToValidUTF8(text, "\uFFFD")
	}
	ev = append(ev, '"')
	plain := 0
	for i := range len(text) {
		switch c := text[i]; {
		case c == '"' || c == '\\':
			ev, plain = append(append(ev, text[plain:i]...), '\\', c), i+1
		case c < ' ':
			ev, plain = append(append(ev, text[plain:i]...), '\\', 'u', '0', '0', digits[c>>4], digits[c&15]), i+1
		}
	}
	return append(append(ev, text[plain:]...), '"')
}

func (ev event) record(requestID string) Record {
	return Record{Key: requestID, Value: append(ev, '}')}
}

func randomID() string {
	var random [12]byte
	_, _ = rand.Read(random[:]) // never fails
	return hex.EncodeToString(random[:])
}

const maxField = 1024

// clip bounds text that a client or a handler chose, so that it cannot push an event over errledger's size limit.
func clip(text string) string {
	if len(text) <= maxField {
		return text
	}
	return strings.ToValidUTF8(text[:maxField], "")
}
