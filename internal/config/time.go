package config

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ParseTime reads an end of a time range: RFC 3339, a plain date, Unix seconds or milliseconds, "now", or a
// distance from it such as "now-6h". A time with no zone is in UTC.
func ParseTime(text string, now time.Time) (time.Time, error) {
	if t, ok := parseTime(strings.TrimSpace(text), now); ok && t.Year() <= 9999 {
		return t.UTC(), nil
	}
	return time.Time{}, fmt.Errorf("%q is not a time: write it like 2026-12-01T10:00:00Z, 2026-12-01, now or now-6h", text)
}

func parseTime(text string, now time.Time) (time.Time, bool) {
	if text == "now" {
		return now, true
	}
	// A plus sign that was not escaped in a URL arrives as a space.
	if len(text) > 4 && text[:3] == "now" && strings.Contains("-+ ", text[3:4]) {
		distance, err := ParseDuration(text[4:])
		if text[3] == '-' {
			distance = -distance
		}
		return now.Add(distance), err == nil
	}
	if n, err := strconv.ParseUint(text, 10, 63); err == nil {
		if len(text) > 11 {
			return time.UnixMilli(int64(n)), len(text) <= 14
		}
		return time.Unix(int64(n), 0), len(text) > 8 // 20261201 would be a day in 1970
	}
	if len(text) > 10 {
		text = text[:10] + "T" + strings.ReplaceAll(strings.ToUpper(text[11:]), " ", "+")
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, true
		}
	}
	return time.Time{}, false
}
