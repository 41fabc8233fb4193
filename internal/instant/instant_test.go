package instant

import (
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	const second = 1796119200_000
	for text, want := range map[string]int64{
		"2026-12-01T10:00:00.250Z": second + 250, "2026-12-01t10:00:00z": second, "2026-12-01 10:00": second, "2026/12/01 10:00:00": second,
		"2026-12-01 11:00:00.25 +0100 CET": second + 250, "2026-12-01T11:00:00+01:00[Europe/Paris]": second, "2026-12-01 10:00:00 UTC": second,
		"2026-12-01 9:00:00-01": second, "2026-12-01": second - 36e6, "20261201T100000Z": second, "01/Dec/2026:05:00:00 -0500": second,
		"Tue, 01 Dec 2026 10:00:00 GMT": second, "1796119200": second, "1796119200.123": second + 123, "1.79611920025e9": second + 250,
		"1796119200250.9": second + 250, "1796119200250999": second + 250, "1796119200250999999": second + 250,

		"": 0, "01/12/2026 10:00": 0, "2026-02-30T10:00:00Z": 0, "2026-12-01T24:00:00Z": 0, "2026-12-01 10:00:00 EST": 0,
		"2026-12-01 10:00 PM": 0, "-5": 0, "NaN": 0, "1e300": 0, "0x1p30": 0, "99999999999999999999": 0,
	} {
		if got, ok := Parse(text); ok != (want != 0) || (ok && got != want) {
			t.Errorf("Parse(%q) = %d, %v; want %d", text, got, ok, want)
		}
	}
}

func FuzzParseAgreesWithTheStandardLibrary(f *testing.F) {
	f.Add("2026-12-01T15:30:00.250999+05:30")
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := Parse(text)
		if want, err := time.Parse(time.RFC3339, text); err == nil && ok && got != want.UnixMilli() {
			t.Errorf("Parse(%q) = %d, want %d", text, got, want.UnixMilli())
		}
	})
}
