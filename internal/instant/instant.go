// Package instant reads the ways in which logs write a moment.
package instant

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Parse gives Unix milliseconds for RFC 3339 and its variants, an epoch number whose unit is told by its size,
// the Common Log Format or an HTTP date. No zone means UTC. Forms that could mean two moments are refused.
func Parse(text string) (ms int64, ok bool) {
	text = strings.TrimSpace(text)
	if len(text) >= 10 && (text[4] == '-' || text[4] == '/') && text[7] == text[4] {
		return calendar(text)
	}
	if ms, ok := epoch(text); ok {
		return ms, true
	}
	for _, layout := range [...]string{
		"02/Jan/2006:15:04:05 -0700", "[02/Jan/2006:15:04:05 -0700]", "Mon, 2 Jan 2006 15:04:05 GMT", "Mon, 2 Jan 2006 15:04:05 UTC",
		"Mon, 2 Jan 2006 15:04:05 -0700", "Monday, 02-Jan-06 15:04:05 GMT", time.ANSIC, "20060102T150405Z0700", "20060102T150405",
	} {
		if t, err := time.Parse(layout, text); err == nil {
			return t.UnixMilli(), true
		}
	}
	return 0, false
}

func epoch(text string) (int64, bool) {
	if text == "" || text[0]-'0' > 9 || strings.ContainsAny(text, "/xX_") {
		return 0, false
	}
	if !strings.ContainsAny(text, ".eE") {
		n, err := strconv.ParseInt(text, 10, 64)
		switch {
		case n < 1e11:
			n *= 1000
		case n >= 1e17:
			n /= 1e6
		case n >= 1e14:
			n /= 1000
		}
		return n, err == nil
	}
	f, err := strconv.ParseFloat(text, 64)
	switch {
	case f < 1e11:
		f *= 1e6
	case f < 1e14:
		f *= 1000
	case f >= 1e17:
		f /= 1000
	}
	// Rounding to the microsecond first removes a float's noise, which would lose a millisecond.
	return int64(math.Round(f)) / 1000, err == nil && f < 1e17
}

// number reads a few digits, and gives a negative result for anything else.
func number(digits string) int {
	n := 0
	for i := range len(digits) {
		if digits[i]-'0' > 9 {
			return -1
		}
		n = n*10 + int(digits[i]-'0')
	}
	return n
}

func calendar(s string) (int64, bool) {
	year, month, day := number(s[:4]), number(s[5:7]), number(s[8:10])
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < 0 || month < 1 || month > 12 || day < 1 || (day > 28 && date.Day() != day) {
		return 0, false
	}
	if len(s) == 10 {
		return date.UnixMilli(), true
	}
	if s[10] != 'T' && s[10] != ' ' && s[10] != 't' {
		return 0, false
	}
	ms, rest, ok := clock(s[11:])
	offset, known := zone(rest)
	return date.UnixMilli() + int64(ms) - int64(offset)*60_000, ok && known
}

// clock reads h:mm, with optional seconds and their fraction, as milliseconds.
func clock(s string) (ms int, rest string, ok bool) {
	if len(s) >= 4 && s[1] == ':' {
		s = "0" + s
	}
	if len(s) < 5 || s[2] != ':' {
		return 0, "", false
	}
	hour, minute, second := number(s[:2]), number(s[3:5]), 0
	if s = s[5:]; len(s) >= 3 && s[0] == ':' {
		second, s = number(s[1:3]), s[3:]
		if len(s) > 1 && (s[0] == '.' || s[0] == ',') {
			s = s[1:]
			for place := 100; s != "" && s[0]-'0' <= 9; place /= 10 {
				ms, s = ms+int(s[0]-'0')*place, s[1:]
			}
		}
	}
	return ms + ((hour*60+minute)*60+second)*1000, s, uint(hour) < 24 && uint(minute) < 60 && uint(second) <= 60
}

// zone reads an offset in minutes. A name may follow it, as Go and Java print.
func zone(s string) (minutes int, ok bool) {
	if s == "Z" {
		return 0, true
	}
	s, _, _ = strings.Cut(strings.TrimPrefix(s, " "), "[")
	s, name, _ := strings.Cut(s, " ")
	s = strings.TrimPrefix(strings.TrimPrefix(s, "UTC"), "GMT")
	if s == "" || s == "Z" || s == "z" {
		return 0, name == ""
	}
	if len(s) < 3 || (s[0] != '+' && s[0] != '-') {
		return 0, false
	}
	hours, rest := number(s[1:3]), strings.TrimPrefix(s[3:], ":")
	if minutes = number(rest); uint(hours) > 23 || uint(minutes) > 59 || (len(rest) != 0 && len(rest) != 2) {
		return 0, false
	}
	if minutes += hours * 60; s[0] == '-' {
		minutes = -minutes
	}
	return minutes, true
}
