package event

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

const ownSettings = coreSettings + `
  own:
    routes: ["/users/{name}", /users/me, "/users/{name}/files/{path...}"]
    fields: {code: why.0.tag, message: why.0.words, request_id: "header:X-Ticket", retry_after: wait, outcome: verdict, success: [FINE]}
redact: {patterns: ['ACME-\d{6}'], keep_headers: [X-Region]}
`

func recordTable(t testing.TB) (samples []sample) {
	text, err := os.ReadFile("testdata/records.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if record, want, _ := strings.Cut(line, " => "); line[0] != '#' {
			c := sample{Name: record, Record: record}
			if err := json.Unmarshal([]byte(want), &c.Want); err != nil {
				t.Fatal(line, err)
			}
			samples = append(samples, c)
		}
	}
	return samples
}

func TestRecords(t *testing.T) {
	d := newDecoder(t, ownSettings)
	for _, c := range recordTable(t) {
		c.check(t, d)
	}
}

func decode(t *testing.T, d *Decoder, text string, r Record) Event {
	t.Helper()
	var e Event
	r.Value, r.Arrived = []byte(text), arrival()
	if outcome, reject := d.Decode(&r, &e); outcome != Decoded {
		t.Fatalf("%.100s: %+v", text, reject)
	}
	return e.Clone()
}

func TestGeneratedIDs(t *testing.T) {
	d := newDecoder(t, "")
	id := func(text string, p Place) string { return decode(t, d, text, Record{Place: p}).RequestID }
	rank := func(n int) func(uint64) int { return func(uint64) int { return n } }
	const line = `{"status":200}`
	seen := map[string]bool{}
	for _, got := range []string{
		id(line, Place{Topic: "a"}), id(line, Place{Topic: "b"}), id(line, Place{Topic: "a", Partition: 1}), id(line, Place{Topic: "a", Offset: 1}),
		id(line, Place{Rank: rank(0)}), id(line, Place{Rank: rank(1)}), id(`{"status":201}`, Place{Rank: rank(0)}),
		id(`{"req":{"id":17,"method":"GET"},"res":{"statusCode":200}}`, Place{}),
	} {
		if seen[got] || !isGenerated(got) {
			t.Errorf("%s is repeated or not generated", got)
		}
		seen[got] = true
	}
	if !seen[id(line+"\r\n", Place{Name: "other", Line: 9, Rank: rank(1)})] {
		t.Error("the id depends on the file's name, line or line ends")
	}
}

func TestWhatTheCarrierLends(t *testing.T) {
	d, sent := newDecoder(t, ""), arrival().Add(-time.Hour)
	carrier := Record{Key: []byte("k"), API: "topic", Time: sent}
	if e := decode(t, d, `{"status":200}`, carrier); e.RequestID != "k" || e.API != "topic" || e.Time != sent.UnixMilli() || !e.Untimed {
		t.Errorf("%+v", e)
	}
	if e := decode(t, d, `{"kind":"refund","credits":1,"api":"own"}`, carrier); e.RequestID != "k" || e.API != "own" || e.Untimed {
		t.Errorf("%+v", e)
	}
	if e := decode(t, d, `{"status":200,"headers":{"Request-Id":"h"}}`, carrier); e.RequestID != "h" {
		t.Errorf("%+v", e)
	}
	if outcome, _ := d.Decode(&Record{Key: []byte("tombstone")}, new(Event)); outcome != Skipped {
		t.Error("a tombstone was not skipped")
	}
}

func TestRejectsKeepTheirPlaceAndReplay(t *testing.T) {
	d := newDecoder(t, "")
	for text, want := range map[string]Reason{
		`{"time":"2026-11-30T11:59:59.999Z","status":500,"request_id":"r"}`:     TooOld,
		`{"time":"2026-12-02T12:00:00.001Z","status":500,"request_id":"r"}`:     InFuture,
		`{"request_id":"r","message":"` + strings.Repeat("é", MaxRecord) + `"}`: TooLarge,
	} {
		r := Record{Value: []byte(text), Arrived: arrival(), Oldest: arrival().AddDate(0, 0, -1), Place: Place{Topic: "t", Partition: 3, Offset: 9}}
		_, got := d.Decode(&r, new(Event))
		if got == nil || got.Reason != want || got.Source != "t/3@9" || got.RequestID != "r" || !utf8.ValidString(got.Record) || len(got.Record) > maxRejected {
			t.Fatalf("want %s, got %.200v", want, got)
		}
		if want != TooLarge && got.Record != text {
			t.Errorf("%s was kept as %s", text, got.Record)
		}
	}
}

func TestLongValues(t *testing.T) {
	d, long := newDecoder(t, ""), strings.Repeat("€", 20_000)
	record := func(id string) string {
		return fmt.Sprintf(`{"status":500,"request_id":"%[1]s%[2]s","message":"%[1]s","client":"a`+"\xff"+`","body":{"a":"%[1]s"}}`, long, id)
	}
	shown(t, d, "", record("1"))
	a, b := decode(t, d, record("1"), Record{}), decode(t, d, record("2"), Record{})
	if a.RequestID == b.RequestID || len(a.RequestID) > maxName || d.StoredID(long+"1") != a.RequestID {
		t.Errorf("ids %s and %s", a.RequestID, b.RequestID)
	}
	if len(a.Message) != maxMessage/3*3 || len(a.Body) > maxBody || !utf8.ValidString(a.Body) || a.Client != "a\ufffd" || len(a.Warnings) != 2 {
		t.Errorf("message %d, body %d, client %q, warnings %q", len(a.Message), len(a.Body), a.Client, a.Warnings)
	}
	stream, _ := json.Marshal(strings.Repeat("data: {\"text\":\"word\"}\n\n", 5000) + "event: error\ndata: {\"code\":\"late\"}\n\n")
	if e := decode(t, d, `{"status":200,"body":`+string(stream)+`}`, Record{}); e.Code != "late" || !strings.Contains(e.Body, "late") {
		t.Errorf("a long stream gave %s", e.Code)
	}
}

func TestDistinctValuesAreCappedAcrossForks(t *testing.T) {
	d := newDecoder(t, coreSettings+"limits: {routes: 2, codes: 1}")
	for _, c := range [][3]string{
		{`"status":404,"route":"/a"`, "/a", "http_404"},
		{`"status":404,"route":"/scan"`, Other, "http_404"},
		{`"status":500,"route":"/b","code":"x"`, "/b", "x"},
		{`"status":500,"route":"/c","code":"y"`, Other, Other},
		{`"status":500,"route":"/a","code":"internal"`, "/a", "internal"},
		{`"status":200,"route":"/c","idempotency_key":"k"`, "/c", ""},
		{`"kind":"traffic","count":1,"route":"/d"`, "/d", ""},
		{`"status":500,"route":"/c","code":"y","api":"another"`, "/c", "y"},
	} {
		if e := decode(t, d.Fork(), "{"+c[0]+"}", Record{API: "thumbs"}); e.Route != c[1] || e.Code != c[2] {
			t.Errorf("%s: got %s and %s", c[0], e.Route, e.Code)
		}
	}
}

func TestExplain(t *testing.T) {
	r := Record{Arrived: arrival(), Value: []byte(`{"api":"thumbs","headers":{"Retry-After":"2"},"body":{"errors":[{"code":"rate_limited"}]}}`)}
	_, _, got := newDecoder(t, coreSettings).Explain(&r, new(Event))
	for field, want := range map[string]string{
		"api": "record.api", "code": "body.errors.code", "failed": "body.errors", "retry_after_ms": "header retry-after",
		"status": "the catalogue of policy credit-metered", "time": "the time of arrival",
	} {
		if got[field] != want {
			t.Errorf("%s: got %q, want %q", field, got[field], want)
		}
	}
}

func TestFaultySettingsAreNamed(t *testing.T) {
	for want, c := range map[string]Config{
		"redact.patterns: pattern 1": {Redact: Redact{Patterns: []string{"("}}},
		"redact.keep_headers":        {Redact: Redact{KeepHeaders: []string{"Set-Cookie"}}},
		"limits.routes":              {Limits: Limits{Routes: -1}},
	} {
		if err := c.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzDecode reaches every envelope and access-log parser, with the text as a record and as a body.
func FuzzDecode(f *testing.F) {
	for _, c := range append(recordTable(f), tableOf(f, "testdata/other-apis.txt")...) {
		var wrapped struct{ Body string }
		if json.Unmarshal([]byte(c.Record), &wrapped) == nil && wrapped.Body != "" {
			c.Record = wrapped.Body
		}
		f.Add(c.Record)
	}
	d := newDecoder(f, ownSettings+"limits: {routes: 100000, codes: 100000}")
	f.Fuzz(func(t *testing.T, text string) {
		body, _ := json.Marshal(text)
		shown(t, d, "", text)
		shown(t, d, "", fmt.Sprintf(`{"status":200,"path":%s,"body":%[1]s}`, body))
		shown(t, d, "", fmt.Sprintf(`{"status":429,"customer":%s,"headers":{"retry-after":%[1]s},"body":%[1]s}`, body))
	})
}
