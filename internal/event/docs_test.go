package event

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestTheManualsExamples(t *testing.T) {
	for _, page := range []string{"events", "envelopes", "policies"} {
		text, err := os.ReadFile("../../docs/" + page + ".md")
		blocks := regexp.MustCompile("(?s)```(json|yaml|sh)\n(.*?)```").FindAllStringSubmatch(string(text), -1)
		if err != nil || len(blocks) == 0 {
			t.Fatalf("%s has no examples: %v", page, err)
		}
		for _, block := range blocks {
			switch block[1] {
			case "yaml":
				newDecoder(t, block[2])
			case "sh":
				decode(t, newDecoder(t, ""), strings.Split(block[2], "'")[1], Record{})
			default:
				for line := range strings.Lines(block[2]) {
					decode(t, newDecoder(t, ""), line, Record{})
				}
			}
		}
	}
}
