package sim

import (
	"encoding/binary"
	"encoding/hex"
	"strconv"
	"strings"
	"time"
)

// clock writes times, and formats the part down to the minute only when that changes.
type clock struct {
	minute int64
	text   []byte
}

func (c *clock) append(b []byte, at int64) []byte {
	if minute := at / 60_000; minute != c.minute {
		c.minute, c.text = minute, time.UnixMilli(at).UTC().AppendFormat(c.text[:0], "2006-01-02T15:04:")
	}
	n := at % 60_000
	digit := func(unit int64) byte { return byte('0' + n/unit%10) }
	return append(append(b, c.text...), digit(10_000), digit(1000), '.', digit(100), digit(10), digit(1), 'Z')
}

func appendHex(b []byte, n uint64) []byte {
	var raw [8]byte
	binary.BigEndian.PutUint64(raw[:], n)
	return hex.AppendEncode(b, raw[:])
}

func appendUUID(b []byte, n [2]uint64) []byte {
	var space [32]byte
	digits := appendHex(appendHex(space[:0], n[0]), n[1])
	digits[12], digits[16] = '4', "89ab"[n[1]>>62]
	for _, length := range [...]int{8, 4, 4, 4} {
		b, digits = append(append(b, digits[:length]...), '-'), digits[length:]
	}
	return append(b, digits...)
}

func appendText(b []byte, name, value string) []byte {
	b = append(append(append(b, `,"`...), name...), `":"`...)
	return append(append(b, value...), '"')
}

// open starts the record of a call's due step, with the fields that every kind has.
func (s *Simulator) open(c *call, at int64) []byte {
	r := &s.record
	*r = Record{Arrival: time.UnixMilli(c.due), Key: appendHex(append(r.Key[:0], "req_"...), c.id), Value: r.Value, Kind: c.kind, API: c.service.Name}
	b := append(s.clock.append(append(r.Value[:0], `{"time":"`...), at), '"')
	b = appendText(b, "api", c.service.Name)
	return append(append(append(b, `,"request_id":"`...), r.Key...), '"')
}

func (s *Simulator) writeLedger(c *call) {
	b := appendText(s.open(c, c.due), "kind", c.kind)
	b = append(append(b, `,"credits":`...), c.credits.String()...)
	if c.reason != "" {
		b = appendText(b, "reason", c.reason)
	}
	s.record.Value = append(b, '}')
}

func (s *Simulator) writeRequest(c *call) {
	b := s.open(c, c.began)
	s.record.Call, s.record.Attempt, s.record.Charged = c.link[0], c.attempt, c.credits > 0
	s.record.Careful = c.client.habit == careful && c.client.sendsKeys
	b = appendText(b, "customer", c.customer)
	b = appendText(b, "client", c.client.name)
	b = appendText(b, "method", c.route.method)
	b = appendText(b, "route", c.route.path)
	status := 200
	if c.fault != nil {
		status = c.fault.status
	}
	b = strconv.AppendInt(append(b, `,"status":`...), int64(status), 10)
	b = strconv.AppendInt(append(b, `,"duration_ms":`...), c.duration, 10)
	if c.keyed {
		b = append(appendUUID(append(b, `,"idempotency_key":"`...), c.link), '"')
	} else {
		b = append(appendHex(append(b, `,"fingerprint":"`...), c.link[0]), '"')
	}
	if c.traced {
		b = append(appendHex(appendHex(append(b, `,"trace_id":"`...), c.link[0]*odd), c.link[1]*odd), '"')
	}
	if c.credits > 0 && !c.service.debitsApart {
		b = append(append(b, `,"credits":`...), c.credits.String()...)
	}
	if c.replayed {
		b = append(b, `,"headers":{"Idempotent-Replayed":"true"}`...)
	}
	if c.retryAfter > 0 {
		b = append(strconv.AppendInt(append(b, `,"headers":{"Retry-After":"`...), c.retryAfter, 10), `"}`...)
	}
	if c.fault != nil {
		b = s.appendEnvelope(append(b, `,"body":`...), c)
		s.record.Code = c.fault.code
		if c.incident != nil {
			s.record.Incident = c.incident.Name
		}
	}
	s.record.Value = append(b, '}')
}

// odd scrambles a link into a trace id that does not look like it.
const odd = 0x9e3779b97f4a7c15

func (s *Simulator) appendEnvelope(b []byte, c *call) []byte {
	f := c.fault
	for rest := c.service.envelopes[f.shape]; rest != ""; {
		var text, name string
		text, rest, _ = strings.Cut(rest, "<")
		name, rest, _ = strings.Cut(rest, ">")
		b = append(b, text...)
		switch name {
		case "code":
			b = append(b, f.code...)
		case "message":
			b = append(b, f.message...)
		case "id":
			b = append(b, s.record.Key...)
		case "status":
			b = strconv.AppendInt(b, int64(f.status), 10)
		case "ms":
			b = strconv.AppendInt(b, c.duration, 10)
		case "retryable":
			b = strconv.AppendBool(b, f.cure != fixing)
		}
	}
	return b
}
