//go:build full

package console_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/errledger/errledger/internal/testkit"
)

const (
	trace = "4bf92f3577b34da6a3ce929d0e0e4736"
	// A float would show this amount as …994 or …992.
	exact, exactShown = "9007199254.740993", "9,007,199,254.740993"
)

// story is one operation: a charged failure, a retry that came too soon, and a success. A refund pays part of the charge back.
func story(start time.Time) []string {
	at := func(ms int) string { return start.Add(time.Duration(ms) * time.Millisecond).Format(time.RFC3339Nano) }
	const call = `"api":"thumbs","customer":"Acme Corp","method":"POST","route":"/v1/scores","idempotency_key":"order-77","client":"thumbs-python/1.4.0"`
	return []string{
		fmt.Sprintf(`{%s,"time":%q,"request_id":"req_story1","trace_id":%q,"status":503,"duration_ms":100,"credits":5,"headers":{"Retry-After":"2"},
			"body":{"error":{"code":"unavailable","message":"The scorer is restarting.","request_id":"req_story1"}}}`, call, at(10_250), trace),
		fmt.Sprintf(`{%s,"time":%q,"request_id":"req_story2","status":429,"duration_ms":10,"code":"rate_limited"}`, call, at(10_750)),
		fmt.Sprintf(`{%s,"time":%q,"request_id":"req_story3","status":200,"duration_ms":840,"credits":5}`, call, at(14_760)),
		fmt.Sprintf(`{"kind":"refund","api":"thumbs","time":%q,"request_id":"req_story1","credits":3,"reason":"Goodwill after the outage"}`, at(50_000)),
	}
}

func post(s *testkit.Server, records ...string) {
	for i := range records {
		records[i] = strings.NewReplacer("\n", "", "\t", "").Replace(records[i])
	}
	s.Post(records...)
	s.Settle()
}

func TestSupportsDay(t *testing.T) {
	s := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", "apis: {thumbs: {policy: credit-metered}}"))
	b := newTab(t, s.URL)
	start := time.Now().UTC().Truncate(time.Minute).Add(-20 * time.Minute)
	step := func(name string, run func()) {
		t.Run(name, func(sub *testing.T) {
			b.t = sub
			run()
		})
	}

	step("an empty install's curl works, and the page notices", func() {
		b.open("/")
		b.inspect()
		b.picture("empty")
		command := eval[string](b, `document.querySelector(".source").innerText`)
		_, record, _ := strings.Cut(command, "-d '")
		if !strings.HasPrefix(command, "curl "+s.URL+"/v1/events") || s.Post(strings.TrimSuffix(record, "'")) != 1 {
			b.t.Fatalf("the command does not send an event: %s", command)
		}
		b.shows("h1", "Overview")
	})

	records := append(story(start),
		fmt.Sprintf(`{"api":"bank","time":%q,"request_id":"a/b?c#d%%e","status":500,"credits":%s}`, start.Add(-3*time.Hour).Format(time.RFC3339), exact),
		`{"api":"thumbs","request_id":"req_unreadable","status":"soon"}`)
	for i := range 60 {
		records = append(records, fmt.Sprintf(`{"api":"bulk","time":%q,"request_id":"bulk%d","status":200}`, start.Format(time.RFC3339), i))
	}
	post(s, records...)

	step("paste a message, read the verdict, copy the reply", func() {
		var lookup struct {
			Matches []struct{ Explanation, Reply string }
		}
		s.Get("/v1/requests/req_story1", &lookup)
		b.open("/codes")
		b.shortcut("/")
		b.paste("Hello,\nour job failed with {\"error\":{\"code\":\"unavailable\",\"request_id\":\"req_story1\"}}\nWere we charged?")
		b.at("/requests/req_story1")
		b.shows("#explanation", lookup.Matches[0].Explanation)
		b.shows(".verdict", "A later attempt worked", "Credits still owed: 2")
		b.shows(".timeline", "Waited 400 ms, was told 2 s", "Ignored Retry-After", "req_story3")
		b.shows("main", "Charged on error", "Goodwill after the outage", `"message": "The scorer is restarting."`)
		b.click(".verdict button")
		b.shows(".verdict button", "Copied")
		if copied := eval[string](b, "navigator.clipboard.readText()"); copied == "" || copied != lookup.Matches[0].Reply {
			b.t.Errorf("copied %q, want %q", copied, lookup.Matches[0].Reply)
		}
		eval[chromedp.Void](b, "history.back()")
		b.shows("h1", "Codes")
	})

	step("the search box takes every kind of handle", func() {
		for _, c := range [][2]string{
			{"order-77", "/requests?idempotency_key=order-77"}, {trace, "/requests/req_story1"}, {"Acme Corp", "/requests?customer=Acme+Corp"},
			{"a/b?c#d%e", "/requests/a%2Fb%3Fc%23d%25e"}, {`{"error":"rate_limited"}`, "/requests?code=rate_limited"}, {"scorer is", "/requests?q=scorer+is"},
		} {
			b.paste(c[0])
			b.at(c[1])
		}
		b.provoked = append(b.provoked, 404)
		b.shortcut("/")
		b.press("req_unreadable" + kb.Enter)
		b.shows("#explanation", "rejected as invalid_field")
		b.inspect()
		b.picture("not-found")
	})

	step("follow a chart to a request", func() {
		b.open("/errors?from=" + start.Add(-2*time.Minute).Format(time.RFC3339) + "&to=" + start.Add(3*time.Minute).Format(time.RFC3339))
		x, y := b.place(".u-over", 0.5, 0.25) // the upper of two series in the middle bucket
		b.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
		b.shows(".tip .picked", "unavailable")
		b.shows(".tip .total", "2")
		b.picture("hover")
		b.do(chromedp.MouseClickXY(x, y))
		b.at("/requests?code=unavailable&from=" + start.Format(time.RFC3339) + "&to=" + start.Add(time.Minute).Format(time.RFC3339))
		b.until(`document.querySelectorAll("tbody tr").length === 1`)
		b.click("tbody td.code")
		b.at("/requests/req_story1")
	})

	step("zoom, then do the same with the keyboard", func() {
		b.open("/errors?from=" + start.Add(-5*time.Minute).Format(time.RFC3339) + "&to=" + start.Add(5*time.Minute).Format(time.RFC3339))
		left, y := b.place(".u-over", 0.35, 0.5)
		right, _ := b.place(".u-over", 0.55, 0.5)
		b.do(chromedp.DragAndDropXY(left, y, right, y))
		b.at("/errors?from=" + start.Add(-2*time.Minute).Format(time.RFC3339) + "&to=" + start.Add(time.Minute).Format(time.RFC3339))
		b.do(chromedp.Focus("#chart"))
		b.press(kb.End + kb.Enter)
		b.at("/requests?from=" + start.Format(time.RFC3339))
		b.press("j" + kb.Enter)
		b.at("/requests/req_story2")
	})

	step("filter, page and share a list", func() {
		b.open("/requests")
		b.click("#add-filter")
		b.until(`document.querySelector("#suggestions option[value=unavailable]")`)
		b.inspect()
		b.press("unavailable" + kb.Enter)
		b.at("/requests?code=unavailable")
		b.click("#range")
		b.picture("range")
		b.click(`.presets a[href*="now-6h"]`)
		b.click(".chip")
		b.at("/requests?from=now-6h")
		b.open("/requests?api=bulk&utm_source=chat")
		b.click(".card-foot button")
		b.shows(".card-foot", "60 in all")
	})

	step("credits are exact on screen and in the download", func() {
		for _, address := range []string{"/credits?from=now-6h&api=bank&measure=owed", "/customers?from=now-6h&api=bank", "/findings?api=bank"} {
			b.open(address)
			b.shows("td", exactShown)
		}
		folder := b.t.TempDir()
		_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
		testkit.Check(b.t, err)
		b.click("#csv")
		var csv []byte
		testkit.Eventually(b.t, "the CSV is downloaded", func() bool {
			if names, _ := filepath.Glob(filepath.Join(folder, "*.csv")); len(names) > 0 {
				csv, _ = os.ReadFile(names[0])
			}
			return len(csv) > 0
		})
		if text := string(csv); !strings.Contains(text, exact) || strings.Contains(text, "req_story1") {
			b.t.Errorf("want only the finding of bank, with %s:\n%s", exact, text)
		}
	})

	step("zone and theme are the reader's, and are remembered", func() {
		_, err := chromedp.Call(b.ctx, emulation.SetTimezoneOverride, emulation.SetTimezoneOverrideParams{TimezoneID: "Asia/Kolkata"})
		testkit.Check(b.t, err)
		began := start.Add(10 * time.Second)
		b.open("/requests/req_story1")
		b.shows(".facts", began.Format(time.TimeOnly)+".250 UTC")
		b.do(chromedp.Focus("#zone"), chromedp.KeyEvent(kb.ArrowDown), chromedp.Focus("#theme"), chromedp.KeyEvent(kb.End))
		b.open("/requests/req_story1")
		b.shows(".facts", began.Add(330*time.Minute).Format(time.TimeOnly)+".250 GMT+5:30")
		b.until(`getComputedStyle(document.documentElement).colorScheme === "dark"`)
	})

	step("a bad address says what is wrong, and offers a way on", func() {
		b.provoked = append(b.provoked, 400)
		b.open("/errors?from=yesterday")
		b.shows("main [role=alert]", `"yesterday" is not a time`)
		b.click("main [role=alert] a")
		b.shows(".trend", "unavailable")
	})
}
