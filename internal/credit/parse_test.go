package credit

import (
	"strings"
	"testing"

	"github.com/shopspring/decimal"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"3": "3", "-0.5": "-0.5", ".5": "0.5", "1.4e-05": "0.000014", "0.30000000000000004": "0.3", "0.0000005": "0.000001",
		"2E3": "2000", "1e-9": "0", "999999999999.999999": "999999999999.999999", "0e999": "0",
		"": "", "three": "", "1,5": "", "1e": "", "1e30": "", "--1": "", "1.2.3": "", "NaN": "",
	} {
		got, err := Parse(text)
		if (err != nil) != (want == "") || (err == nil && got.String() != want) {
			t.Errorf("Parse(%q) = %s, %v; want %q", text, got, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("12.3456785e-1")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := Parse(text)
		if err != nil || got > Max || got < -Max || strings.HasPrefix(text, "-.") {
			return
		}
		if want, err := decimal.NewFromString(text); err == nil && want.Round(6).String() != got.String() {
			t.Errorf("Parse(%q) = %s, want %s", text, got, want.Round(6))
		}
	})
}
