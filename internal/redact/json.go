package redact

import (
	"strings"

	"github.com/errledger/errledger/internal/jsontree"
)

// Member masks the text of a named value: all of it if the name is a secret's, and as an ID if the name is an id's.
func (m *Masker) Member(name, text string) string {
	switch {
	case text != "" && SecretName(name):
		return Mask
	case idName(name):
		return m.ID(text)
	}
	return m.Text(text)
}

func idName(name string) bool {
	switch name {
	case "id", "customer", "fingerprint", "idempotency_key", "idempotency-key":
		return true
	}
	if len(name) < 3 {
		return false
	}
	end := name[len(name)-3:]
	return (end == "_id" || end == "-id" || end[1:] == "Id" || end[1:] == "ID") && !strings.Contains(strings.ToLower(name), "card")
}

// AppendJSON appends v as compact JSON with its secrets masked.
// In any object of headers, keepHeader says which values may stay.
func (m *Masker) AppendJSON(dst []byte, v jsontree.Value, keepHeader func(name string) bool) []byte {
	return m.appendValue(dst, v, v.Key(), keepHeader)
}

func (m *Masker) appendValue(dst []byte, v jsontree.Value, name string, keepHeader func(string) bool) []byte {
	switch text := v.Text(); v.Kind() {
	case jsontree.Null:
		return append(dst, "null"...)
	case jsontree.Bool:
		return append(dst, text...)
	case jsontree.Number:
		if masked := m.Member(name, text); masked != text {
			return jsontree.AppendString(dst, masked)
		}
		return append(dst, text...)
	case jsontree.String:
		return jsontree.AppendString(dst, m.Member(name, text))
	case jsontree.Object:
		return m.appendObject(dst, v, name, keepHeader)
	}
	dst = append(dst, '[')
	level := secrecyOf(name)
	for element := range v.All() {
		if dst[len(dst)-1] != '[' {
			dst = append(dst, ',')
		}
		switch pair := element.Kind() == jsontree.Array && isHeaders(name); {
		case pair && !keepHeader(element.First().Text()):
			dst = append(jsontree.AppendString(append(dst, '['), m.Text(element.First().Text())), `,"`+Mask+`"]`...)
		case level == secret && strings.Contains(element.Text(), " "):
			// Sentences listed under a field's name are complaints about it, not its value.
			dst = m.appendValue(dst, element, "", keepHeader)
		default:
			dst = m.appendValue(dst, element, name, keepHeader)
		}
	}
	return append(dst, ']')
}

func (m *Masker) appendObject(dst []byte, v jsontree.Value, name string, keepHeader func(string) bool) []byte {
	dst = append(dst, '{')
	headers := isHeaders(name)
	echoes, echoesKnown := false, false
	for member := range v.All() {
		key := member.Key()
		dst = jsontree.AppendKey(dst, m.Text(key))
		hide := headers && key != "name" && !keepHeader(key)
		switch key {
		case "value", "input", "rejectedValue", "rejected_value":
			if !echoesKnown {
				echoes, echoesKnown = aboutSecret(v) || (headers && !keepHeader(v.Get("name").Text())), true
			}
			hide = echoes
		}
		if hide {
			dst = append(dst, `"`+Mask+`"`...)
		} else {
			dst = m.appendValue(dst, member, key, keepHeader)
		}
	}
	return append(dst, '}')
}

func isHeaders(name string) bool {
	return strings.HasSuffix(name, "eaders") && name[len(name)-min(7, len(name))]|0x20 == 'h'
}

// aboutSecret reports whether a validation error, which may repeat the refused value, is about a secret field.
func aboutSecret(v jsontree.Value) bool {
	for _, key := range [...]string{"field", "name", "param", "path", "property", "loc"} {
		subject := v.Get(key)
		for part := range subject.All() {
			subject = part
		}
		if SecretName(subject.Text()) {
			return true
		}
	}
	return false
}
