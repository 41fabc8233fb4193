package config

import (
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	now := time.Date(2026, 12, 1, 10, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"now": "2026-12-01T10:00:00Z", "now-6h": "2026-12-01T04:00:00Z", "now-7d": "2026-11-24T10:00:00Z", "now 1m": "2026-12-01T10:01:00Z",
		"2026-12-03": "2026-12-03T00:00:00Z", "2026-12-01 09:30": "2026-12-01T09:30:00Z", "2026-12-01T10:00:00.25Z": "2026-12-01T10:00:00.25Z",
		"2026-12-01T15:30:00 05:30": "2026-12-01T10:00:00Z", "1796119200": "2026-12-01T10:00:00Z", "1796119200250": "2026-12-01T10:00:00.25Z",
		"yesterday": "", "now-": "", "now-6": "", "01/12/2026": "", "20261201": "", "2026-13-01": "", "": "",
	} {
		got, err := ParseTime(text, now)
		if (err != nil) != (want == "") || err == nil && got.Format(time.RFC3339Nano) != want {
			t.Errorf("%q gave %v, %v; want %q", text, got, err, want)
		}
	}
}
