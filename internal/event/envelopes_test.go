package event

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

func tableOf(t testing.TB, file string) (samples []sample) {
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if line[0] == '#' {
			continue
		}
		cells := strings.SplitN(line, "|", 6)
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		body, _ := json.Marshal(strings.ReplaceAll(cells[5], "¶", "\n"))
		c := sample{Name: cells[0], Record: fmt.Sprintf(`{"status":%s,"body":%s}`, cells[1], body), Want: map[string]any{"failed": cells[2] != "-"}}
		if cells[2] != "-" {
			var codes []any
			for code := range strings.SplitSeq(cells[2], ",") {
				codes = append(codes, code)
			}
			c.Want["code_any"] = codes
		}
		if cells[3] != "" {
			c.Want["message"] = cells[3]
		}
		if cells[4] != "" {
			c.Want["request_id"] = cells[4]
		}
		samples = append(samples, c)
	}
	return samples
}

func TestOtherAPIs(t *testing.T) {
	d := newDecoder(t, "")
	for _, c := range tableOf(t, "testdata/other-apis.txt") {
		c.check(t, d)
	}
}
