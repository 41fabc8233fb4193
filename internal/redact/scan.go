package redact

import "strings"

// Classes of byte. A word is a run of letters, digits and joiners.
const (
	digit = 1 << iota
	lower
	upper
	joiner // _ -
	sign   // : = > % \
	alnum  = digit | lower | upper
	word   = alnum | joiner
)

// classes gives the class of each byte. It is a string so that it can be constant.
const classes = "" +
	"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
	"\x00\x00\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00\x08\x00\x00\x01\x01\x01\x01\x01\x01\x01\x01\x01\x01\x10\x00\x00\x10\x10\x00" +
	"\x00\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x04\x00\x10\x00\x00\x08" +
	"\x00\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x02\x00\x00\x00\x00\x00" +
	"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
	"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
	"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00" +
	"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00"

func is(c, class byte) bool { return classes[c]&class != 0 }

// run gives the end of the bytes from s[i] on that are of a class or among extra.
func run(s string, i int, class byte, extra string) int {
	for i < len(s) && (is(s[i], class) || (extra != "" && strings.IndexByte(extra, s[i]) >= 0)) {
		i++
	}
	return i
}

// openings is a set of the first three bytes, in any letter case, of all that begins a secret. It has false positives.
type openings [256]uint64

func opener(s string) uint {
	return (uint(s[0]|0x20)*1369 + uint(s[1]|0x20)*37 + uint(s[2]|0x20)) % (256 * 64)
}

func (o *openings) add(s string) { o[opener(s)/64] |= 1 << (opener(s) % 64) }

func (o *openings) has(s string) bool { return o[opener(s)/64]&(1<<(opener(s)%64)) != 0 }

// shortestSecret is the length of "Bearer abc12". Anything shorter needs a sign.
const shortestSecret = 12

// suspect is the cheap look that nearly all text stops at. It is false only if find would find nothing.
func (m *Masker) suspect(s string) bool {
	for i := 0; i < len(s); i++ {
		if is(s[i], alnum) {
			if rest := s[i:]; len(rest) >= shortestSecret && (m.openings.has(rest) || (rest[0]-'2' <= 4 && is(rest[1], digit) && is(rest[2], digit))) {
				return true
			}
			for i++; i < len(s) && is(s[i], alnum); i++ {
			}
		}
		if i < len(s) && is(s[i], sign) {
			return true
		}
	}
	return false
}
