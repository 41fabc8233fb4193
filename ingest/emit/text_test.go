package emit

import (
	"encoding/json"
	"strings"
	"testing"
	"time"
)

func FuzzEventsAreJSON(f *testing.F) {
	for i, text := range []string{"{", `"\\`, "a\nb\x00\x1f\x7f", "é\xff\xc3", "\u2028<&>"} {
		f.Add(text, int64(i)*1_790_000_007)
	}
	f.Fuzz(func(t *testing.T, text string, ms int64) {
		at := time.UnixMilli(ms % 1e13).In(time.FixedZone("", 3600))
		value := new(Emitter).newEvent(at, text, 0).text("body", text).record(text).Value
		var got struct {
			Time time.Time
			Body string
		}
		err := json.Unmarshal(value, &got)
		if err != nil || !got.Time.Equal(at) || got.Body != strings.ToValidUTF8(text, "\uFFFD") || strings.Contains(string(value), "\n") {
			t.Errorf("%v: %s", err, value)
		}
	})
}
