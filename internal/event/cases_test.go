package event

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/policy"
)

const coreSettings = `
apis:
  thumbs: {policy: credit-metered}
  agents: {policy: oauth-gateway}
  tools: {policy: strict-idempotency}
  answers: {policy: full-jitter}
  decks: {policy: retryable-flag}
`

func arrival() time.Time { return time.Date(2026, 12, 1, 12, 0, 0, 0, time.UTC) }

func newDecoder(t testing.TB, settings string) *Decoder {
	t.Helper()
	var s struct {
		Policies policy.Config `yaml:",inline"`
		Decoding Config        `yaml:",inline"`
	}
	if err := config.Parse([]byte(settings), &s); err != nil {
		t.Fatal(err)
	}
	policies, err := policy.NewSet(s.Policies)
	if err != nil {
		t.Fatal(err)
	}
	d, err := NewDecoder(s.Decoding, policies)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// shown decodes a record as `errledger decode` prints it, and checks that an event survives the trip through Kafka.
func shown(t testing.TB, d *Decoder, api, record string) []byte {
	t.Helper()
	var e Event
	var out any
	switch outcome, reject := d.Decode(&Record{Value: []byte(record), API: api, Arrived: arrival(), AnyTime: true}, &e); outcome {
	case Rejected:
		out = map[string]any{"rejected": reject.Reason, "message": reject.Message, "record": reject.Record, "request_id": reject.RequestID}
	case Skipped:
		out = map[string]any{"skipped": true}
	default:
		first := e.Clone()
		out = first.View(d.policies.For(first.API))
		again := first.AppendRecord(nil)
		if _, reject := d.Decode(&Record{Value: again, Arrived: arrival(), AnyTime: true}, &e); reject != nil || !json.Valid(again) {
			t.Fatalf("%q became %q, which is refused: %+v", record, again, reject)
		}
		if !reflect.DeepEqual(first, e) {
			t.Errorf("%q changed on its second decoding:\n%s", record, cmp.Diff(first, e))
		}
	}
	text, err := json.Marshal(out)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

type sample struct {
	Name, API, Record string
	Want              map[string]any
}

func (c sample) check(t *testing.T, d *Decoder) {
	t.Helper()
	text := shown(t, d, c.API, c.Record)
	var got map[string]any
	if err := json.Unmarshal(text, &got); err != nil {
		t.Fatal(err)
	}
	for key, want := range c.Want {
		var ok bool
		switch key {
		case "code_any":
			ok = slices.Contains(want.([]any), got["code"])
		case "never_contains":
			ok = !bytes.Contains(text, []byte(want.(string)))
		case "time":
			at, _ := got[key].(string)
			a, _ := time.Parse(time.RFC3339, at)
			b, _ := time.Parse(time.RFC3339, want.(string))
			ok = a.Equal(b)
		default:
			ok = reflect.DeepEqual(got[key], want)
		}
		if !ok {
			t.Errorf("%s: want %s = %v, got %s", c.Name, key, want, text)
			return
		}
	}
}

func TestSharedCases(t *testing.T) {
	dir := os.Getenv("ERRLEDGER_CASES")
	if dir == "" {
		t.Skip("ERRLEDGER_CASES is not set")
	}
	d := newDecoder(t, coreSettings)
	for _, file := range []string{"core-envelopes", "public-envelopes", "odd-events", "access-logs"} {
		text, err := os.ReadFile(filepath.Join(dir, file+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		for line := range strings.Lines(string(text)) {
			var c sample
			if err := json.Unmarshal([]byte(line), &c); err != nil {
				t.Fatal(err)
			}
			c.check(t, d)
		}
	}
}
