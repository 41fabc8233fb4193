package event

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/errledger/errledger/internal/jsontree"
	"github.com/errledger/errledger/internal/redact"
)

// The most that is kept of each kind of value, in bytes, and of each kind of list.
const (
	maxMethod  = 32
	maxName    = 256
	maxValue   = 1 << 10
	maxMessage = 4 << 10
	maxBody    = 16 << 10

	maxObject = 32 << 10

	maxPairs    = 64
	maxWarnings = 16
)

func (d *Decoder) warn(text string) {
	if len(d.warnings) < maxWarnings && !slices.Contains(d.warnings, text) {
		d.warnings = append(d.warnings, d.masker.Text(text))
	}
}

// scalar gives a field's trimmed text, and drops an object or array.
func (d *Decoder) scalar(f field) string {
	v := d.fields[f]
	if v == nil {
		return ""
	}
	if v.Nested() {
		d.warn(f.String() + " was dropped: it is " + v.Kind().String())
	}
	return trim(v.Text())
}

// trim is strings.TrimSpace, with no call for the usual text that needs none.
func trim(s string) string {
	if s != "" && s[0]-'!' < 94 && s[len(s)-1]-'!' < 94 {
		return s
	}
	return strings.TrimSpace(s)
}

func (d *Decoder) id(f field) string {
	if d.fields[f] == nil {
		return ""
	}
	text := d.scalar(f)
	if d.fields[f].Kind() == jsontree.Number {
		text = strings.TrimSuffix(text, ".0") // how a data frame writes a whole number
	}
	return d.StoredID(text)
}

// StoredID gives the form in which an id is stored, which is the id itself unless it is over-long or holds a secret.
// Distinct ids stay distinct. Unlike the other methods, it is safe to call from any goroutine.
func (d *Decoder) StoredID(id string) string {
	if id = trim(id); id == "" || isGenerated(id) {
		return id
	}
	masked := d.masker.ID(id)
	if len(masked) <= maxName {
		return masked
	}
	digest := redact.Digest(id)
	if short := cut(masked, maxName-len(digest)-1) + "~" + digest; d.masker.ID(short) == short {
		return short
	}
	return "[masked:" + digest + "]"
}

// prose masks free text, and warns if it had to be cut.
func (d *Decoder) prose(f field, text string, limit int) string {
	if text == "" {
		return ""
	}
	if len(text) > limit {
		d.warn(f.String() + " was cut to " + strconv.Itoa(limit) + " bytes")
	}
	return d.fit(text, limit, d.masker.Text)
}

// fit masks and cuts until both hold, since each can undo the other.
func (d *Decoder) fit(text string, limit int, mask func(string) string) string {
	// The margin lets a secret that lies across the limit be seen whole.
	text = cut(text, 2*limit+maxValue)
	for range 8 {
		fitted := trim(cut(mask(text), limit))
		if fitted == text {
			return text
		}
		text = fitted
	}
	return redact.Mask
}

// cut shortens valid UTF-8 on a character boundary.
func cut(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit]
}

// number reads a finite decimal number.
func number(text string) (float64, bool) {
	if text = trim(text); !strings.Contains(text, ".") {
		if n, err := strconv.Atoi(text); err == nil {
			return float64(n), true
		}
	}
	n, err := strconv.ParseFloat(text, 64)
	return n, err == nil && !strings.ContainsAny(text, "xXnN_")
}

// milliseconds reads an optional length of time, and drops one that is unusable.
func (d *Decoder) milliseconds(f field, most float64) (int64, bool) {
	text := d.scalar(f)
	if text == "" {
		return 0, false
	}
	n, ok := number(text)
	if !ok || n < 0 || n > most {
		d.warn(f.String() + " was dropped: it is not a number from 0 to " + strconv.FormatFloat(most, 'f', 0, 64))
		return 0, false
	}
	return int64(math.Round(n)), true
}

func (d *Decoder) flag(f field) Flag {
	text := d.scalar(f)
	value := flagOf(text)
	if value == Unset && text != "" {
		d.warn(f.String() + " was dropped: it is neither true nor false")
	}
	return value
}

func flagOf(text string) Flag {
	if text == "" {
		return Unset
	}
	switch value, ok := jsontree.Truth(text); {
	case !ok:
		return Unset
	case value:
		return True
	}
	return False
}

// pairs gives a field that holds an object, which in a CSV cell comes as a string of JSON.
func (d *Decoder) pairs(f field) jsontree.Value {
	v := d.fields[f]
	if blank(v) {
		return nil
	}
	if v.Kind() == jsontree.String {
		if parsed, err := d.trees.Parse(v.Text()); err == nil {
			v = parsed
		}
	}
	if v.Kind() != jsontree.Object && (f != fHeaders || v.Kind() != jsontree.Array) {
		d.warn(f.String() + " was dropped: it is not an object")
		return nil
	}
	return v
}

func (d *Decoder) readAttributes() {
	attributes := d.pairs(fAttributes)
	if attributes.Empty() {
		return
	}
	start, count := len(d.text), 0
	for pair := range attributes.All() {
		if pair.Kind() == jsontree.Null {
			continue
		}
		if count++; count > maxPairs || len(d.text)-start > maxObject {
			d.warn("attributes were cut to 64 pairs or 32 KiB")
			break
		}
		value := pair.Text()
		if pair.Nested() {
			value = string(d.masker.AppendJSON(nil, pair, d.keepsHeader))
		}
		if len(value) > maxValue {
			d.warn("an attribute was cut to " + strconv.Itoa(maxValue) + " bytes")
		}
		d.appendPair(start, pair.Key(), value)
	}
	d.event.Attributes = d.closePairs(start)
}

// appendPair adds to the object of strings that begins at d.text[start].
func (d *Decoder) appendPair(start int, name, value string) {
	if len(d.text) == start {
		d.text = append(d.text, '{')
	}
	if redact.SecretName(name) && value != "" {
		value = redact.Mask
	}
	name = d.fit(name, maxName, d.masker.Text)
	value = d.fit(value, maxValue, func(text string) string { return d.masker.Member(name, text) })
	d.text = jsontree.AppendString(jsontree.AppendKey(d.text, name), value)
}

func (d *Decoder) closePairs(start int) string {
	if len(d.text) == start {
		return ""
	}
	d.text = append(d.text, '}')
	return d.built(start)
}
