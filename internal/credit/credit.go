// Package credit holds amounts of credit exactly, to six decimal places.
package credit

import (
	"math"
	"strconv"
	"strings"
)

// Amount counts millionths of a credit.
type Amount int64

const (
	// One is one credit.
	One Amount = 1_000_000
	// Max is the most that one event may carry: twelve whole digits.
	Max Amount = 1_000_000_000_000*One - 1
)

// Plus adds two amounts that are not negative. It stops at the largest Amount and never wraps.
func (a Amount) Plus(b Amount) Amount {
	if b > math.MaxInt64-a {
		return math.MaxInt64
	}
	return a + b
}

// String gives the exact decimal with no exponent and no trailing zeros.
func (a Amount) String() string {
	digits, negative := strings.CutPrefix(strconv.FormatInt(int64(a), 10), "-")
	if len(digits) < 7 {
		digits = strings.Repeat("0", 7-len(digits)) + digits
	}
	text, fraction := digits[:len(digits)-6], strings.TrimRight(digits[len(digits)-6:], "0")
	if fraction != "" {
		text += "." + fraction
	}
	if negative {
		return "-" + text
	}
	return text
}

// MarshalJSON writes the amount as an exact JSON number.
func (a Amount) MarshalJSON() ([]byte, error) { return []byte(a.String()), nil }
