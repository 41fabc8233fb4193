package credit

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

var (
	errSyntax = errors.New("not a number")
	errRange  = errors.New("too large")
)

// Parse reads a decimal number, with or without an exponent. Digits past the sixth decimal round half away from zero.
func Parse(text string) (Amount, error) {
	text, negative := strings.CutPrefix(text, "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	exponent := 0
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		parsed, err := strconv.ParseInt(text[at+1:], 10, 16)
		if err != nil {
			return 0, errSyntax
		}
		text, exponent = text[:at], int(parsed)
	}
	whole, fraction, _ := strings.Cut(text, ".")
	if whole == "" && fraction == "" {
		return 0, errSyntax
	}
	// left counts the digits that are still to come before the rounding place.
	left := len(whole) + exponent + 6
	var a Amount
	for _, digits := range [...]string{whole, fraction} {
		for i := range len(digits) {
			digit := Amount(digits[i] - '0')
			switch {
			case digit > 9:
				return 0, errSyntax
			case left > 0 && a > (math.MaxInt64-digit)/10:
				return 0, errRange
			case left > 0:
				a = a*10 + digit
			case left == 0 && digit >= 5:
				a = a.Plus(1)
			}
			left--
		}
	}
	for ; left > 0 && a != 0; left-- {
		if a > math.MaxInt64/10 {
			return 0, errRange
		}
		a *= 10
	}
	if negative {
		a = -a
	}
	return a, nil
}

// UnmarshalJSON reads a number, quoted or not, exactly.
func (a *Amount) UnmarshalJSON(text []byte) (err error) {
	if string(text) == "null" {
		return nil
	}
	if *a, err = Parse(strings.Trim(string(text), `"`)); err != nil {
		return fmt.Errorf("credits %s: %w", text, err)
	}
	return nil
}
