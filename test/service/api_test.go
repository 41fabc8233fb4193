package service_test

import (
	"encoding/csv"
	"fmt"
	"math"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/testkit"
)

const hour = "from=2026-12-01T10:00:00Z&to=2026-12-01T11:00:00Z"

// workedExample gives the page on measures, and the events in it.
func workedExample(t *testing.T) (page, events string) {
	text, err := os.ReadFile("../../docs/measures.md")
	testkit.Check(t, err)
	return string(text), regexp.MustCompile("(?s)```json\n(.*?)```").FindStringSubmatch(string(text))[1]
}

func TestTheWorkedExample(t *testing.T) {
	a := serve(t)
	page, events := workedExample(t)
	a.Post(events)
	a.Settle()
	rows := regexp.MustCompile("(?m)^\\| (errors|retries|credits) \\| `([a-z_.]+)` \\| ([0-9.]+) \\|").FindAllStringSubmatch(page, -1)
	if len(rows) != 14 {
		t.Fatalf("the page has %d measures", len(rows))
	}
	for _, row := range rows {
		_, answer := a.call("GET", "/v1/trends/"+row[1]+"?"+hour)
		got, _ := strconv.ParseFloat(at(answer, "total."+row[2]), 64)
		if want, _ := strconv.ParseFloat(row[3], 64); math.Abs(got-want) > 0.00005 {
			t.Errorf("%s is %v, and the page says %v", row[2], got, want)
		}
	}
	a.want("/v1/requests/r1", "matches.#", "1", "matches.0.link.field", "idempotency_key", "matches.0.attempts.1.wait_ms", "500",
		"matches.0.attempts.1.violation", "ignored_retry_after", "matches.0.ledger.outstanding", "1.5", "matches.0.findings.0.kind", "charged_on_error")
	for id, sentences := range map[string][]string{
		"r1": {"failed with rate_limited (status 429).", "It can be retried after 2 s.", "It was retried after a wait of 500 ms.", "the API had asked for a wait of 2 s.",
			"A later attempt worked: r2", "It was charged 2 credits", "Refunds come to 0.5 credits.", "A refund of 1.5 credits is still owed."},
		"r2": {"succeeded with status 200.", "It was a retry of r1", "It was charged 2 credits, and nothing is owed."},
		"r3": {"although r2 had already been charged under the same idempotency key.", "A refund of 2 credits is still owed."},
	} {
		_, answer := a.call("GET", "/v1/requests/"+id)
		for _, sentence := range sentences {
			if text := at(answer, "matches.0.explanation"); !strings.Contains(text, sentence) {
				t.Errorf("%s lacks %q: %s", id, sentence, text)
			}
		}
	}
	a.want("/v1/findings?open=true", "items.#", "2", "items.0.original_request_id", "r2", "items.1.outstanding", "1.5")
	a.want("/v1/trends/errors?by=status&code=rate_limited&step=30m&"+hour, "series.#", "1", "series.0.key", "429", "series.0.total.requests", "3",
		"series.0.points.#", "2", "series.0.points.1.error_ratio", "0")
	a.want("/v1/trends/credits?limit=1&from=2026-12-01T10:00:30Z&to=2026-12-01T10:30:01Z", "from", "2026-12-01T10:00:00Z", "to", "2026-12-01T10:31:00Z",
		"series.0.key", "rate_limited", "series.1.key", "(other)", "series.1.total.debited", "4")
	a.want("/v1/requests?idempotency_key=k&failed=false", "items.#", "2", "items.0.request_id", "r3")
	a.want("/v1/status", "settled", "true", "rejects", "0")

	stdout, _, status := testkit.Run(t, "lookup", "--server", a.URL, "r1")
	if status != 0 || !strings.Contains(stdout, "waited 500 ms  ignored_retry_after") || !strings.Contains(stdout, "outstanding 1.5") {
		t.Errorf("lookup exited with %d:\n%s", status, stdout)
	}
}

func TestARatioNeedsADenominator(t *testing.T) {
	a := serve(t)
	a.Post(`{"time":"2026-12-01T10:00:00Z","api":"legacy","status":500,"code":"old"}`, `{"time":"2026-12-01T10:01:00Z","api":"legacy","status":500,"code":"old"}`,
		`{"time":"2026-12-01T10:01:00Z","api":"legacy","kind":"traffic","count":9}`, `{"time":"2026-12-01T10:00:00Z","api":"new","status":500,"code":"blind"}`,
		`{"time":"2026-12-01T10:00:00Z","api":"thumbs","status":500}`, `{"time":"2026-12-01T10:00:01Z","api":"thumbs","status":200}`)
	a.Settle()
	a.want("/v1/trends/errors?api=legacy&"+hour, "points.0.error_ratio", "null", "points.1.error_ratio", "0.1", "points.2.error_ratio", "null", "total.requests", "11")
	a.want("/v1/trends/errors?api=new&"+hour, "total.errors", "1", "total.error_ratio", "null", "series.0.total.error_ratio", "null")
	a.want("/v1/trends/errors?api=new&api=thumbs&"+hour, "total.error_ratio", "0.5", "series.0.key", "blind", "series.0.total.error_ratio", "null")
}

func TestTheServersSideOfTheContract(t *testing.T) {
	a := serve(t)
	a.Post(`{"time":"2026-12-01T10:00:00.123Z","api":"thumbs","status":429,"code":"rate_limited"}`,
		`{"time":"2026-12-01T12:00:00.456Z","api":"thumbs","status":400,"code":"rate_limited"}`,
		`{"time":"2026-12-01T11:00:00Z","api":"thumbs","status":429,"code":"rate_limited","retry_after_ms":5}`,
		`{"time":"2026-12-01T11:00:00Z","api":"thumbs","status":500,"code":"surprise"}`)
	a.Settle()
	a.want("/v1/codes", "items.#", "2", "items.0.count", "3", "items.0.problems", "[wrong_status missing_delay]", "items.0.wrong_status", "1", "items.0.missing_delay", "1",
		"items.0.first_seen", "2026-12-01T10:00:00.123Z", "items.0.last_seen", "2026-12-01T12:00:00.456Z", "items.0.advice", "yes", "items.0.in_catalogue", "true",
		"items.1.problems", "[not_in_catalogue]")
}

func TestUsersTextStaysText(t *testing.T) {
	a := serve(t)
	names := []string{`o'brien\`, `') OR 1=1 --`, `{x:String} $1 ? @a %_`, "=cmd|' /C calc'!A0", "a;=1+1", "tab\t\"quote\", é😀", `\N`}
	for i, name := range names {
		a.Post(fmt.Sprintf(`{"time":"2026-12-01T10:00:0%dZ","request_id":%q,"customer":%q,"status":500,"credits":"0.000001","message":"\u001b[2J %s"}`,
			i, "id/"+name, name, strconv.Itoa(i)))
	}
	a.Settle()
	for _, name := range names {
		filter := "customer=" + url.QueryEscape(name)
		a.want("/v1/requests/"+url.PathEscape("id/"+name), "matches.0.customer", name)
		a.want("/v1/requests?"+filter, "items.#", "1")
		a.want("/v1/trends/credits?by=customer&limit=1&"+hour+"&"+filter, "series.#", "1", "series.0.key", name, "total.owed", "0.000001")
	}
	_, body := a.Do("GET", "/v1/findings?format=csv&limit=1", "")
	rows, err := csv.NewReader(strings.NewReader(string(body))).ReadAll()
	if testkit.Check(t, err); len(rows) != len(names)+1 || rows[4][3] != "'=cmd|' /C calc'!A0" || rows[3][3] != "a;'=1+1" || rows[1][9] != "0.000001" {
		t.Errorf("the CSV is\n%s", body)
	}
	if stdout, _, status := testkit.Run(t, "lookup", "--server", a.URL, "id/"+names[0]); status != 0 || strings.Contains(stdout, "\x1b") {
		t.Errorf("lookup exited with %d and printed %q", status, stdout)
	}
	for _, list := range []string{"/v1/requests", "/v1/findings"} {
		seen := map[string]bool{}
		for cursor := ""; cursor != "null"; {
			_, page := a.call("GET", list+"?limit=1&cursor="+cursor)
			seen[at(page, "items.0.request_id")], cursor = true, at(page, "next_cursor")
		}
		if len(seen) != len(names) {
			t.Errorf("the pages of %s hold %v", list, seen)
		}
	}
}

func TestBadCallsAreToldWhy(t *testing.T) {
	a := serve(t)
	if accepted := a.Post(`{"request_id":"before","status":200}`, `{"request_id":"broken","status":"many"}`, `{"request_id":"after","status":200}`); accepted != 2 {
		t.Errorf("%d records were accepted", accepted)
	}
	a.want("/v1/requests", "items.#", "2")
	a.want("/v1/rejects", "items.#", "1", "items.0.reason", "invalid_field")
	for path, want := range map[string]string{
		"/v1/trends/errors?custmer=x":               `400 bad_request unknown parameter "custmer"`,
		"/v1/trends/errors?step=30s":                `400 bad_request step is "30s"`,
		"/v1/trends/errors?by=colour":               `400 bad_request by is "colour"`,
		"/v1/trends/errors?from=now&to=now-1h":      "400 bad_request from (",
		"/v1/trends/errors?from=2020-01-01&step=1m": "400 bad_request the answer would have",
		"/v1/trends/credits?from=yesterday":         `400 bad_request from: "yesterday" is not a time`,
		"/v1/findings?limit=1001":                   `400 bad_request limit is "1001"`,
		"/v1/findings?cursor=zz":                    "400 bad_request cursor:",
		"/v1/requests?status=teapot":                `400 bad_request status is "teapot"`,
		"/v1/status?verbose=1":                      `400 bad_request unknown parameter "verbose"`,
		"/v1/requests/nobody":                       `404 not_found No request has the id "nobody"`,
		"/v1/requests/broken":                       `404 not_found No request has the id "broken". A record with this id was rejected as invalid_field`,
	} {
		status, answer := a.call("GET", path)
		if got := fmt.Sprint(status, " ", at(answer, "error.code"), " ", at(answer, "error.message")); !strings.HasPrefix(got, want) {
			t.Errorf("%s\n got %s\nwant %s", path, got, want)
		}
	}
}

func TestAStuckClientGetsABoundedAnswer(t *testing.T) {
	a := serve(t)
	records := make([]string, 5000)
	for i := range records {
		records[i] = fmt.Sprintf(`{"time":%d,"request_id":"same","status":503}`, 1796119200000+7*i)
	}
	a.Post(records...)
	a.want("/v1/requests/same", "matches.#", "100", "truncated", "true", "matches.0.attempts.#", "101", "matches.0.attempts_truncated", "true")
}
