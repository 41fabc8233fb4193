//go:build full

package console_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/errledger/errledger/internal/testkit"
)

// marked is text that would break out of an element or an attribute, and then make one.
func marked(field string) string {
	return `"'><IMG/SRC="X"/ONERROR="ALERT(1)">` + strings.ToUpper(field)
}

func TestMarkupIsShownAsText(t *testing.T) {
	database := testkit.ClickHouse(t)
	s := testkit.Serve(t, "--clickhouse", database, "--config", testkit.File(t, "errledger.yaml", `alerts: {interval: 1s, rules: [
		{name: any-errors, kind: error_count, by: [api, code, customer], window: 1h, above: 1, min_errors: 1, for: 0s, severity: page}]}`))
	at := time.Now().Add(-10 * time.Minute)
	record := func(fields map[string]any, names ...string) string {
		at = at.Add(time.Second)
		fields["time"] = at
		for _, name := range names {
			fields[name] = marked(name)
		}
		text, err := json.Marshal(fields)
		testkit.Check(t, err)
		return string(text)
	}
	// Markup cannot be a code, so that one is sent but only ever shown as a filter.
	names := []string{"api", "event_id", "customer", "client", "trace_id", "route", "message", "operation_id", "idempotency_key", "fingerprint", "reason", "body"}
	failure := func(id string) string {
		return record(map[string]any{
			"request_id": marked(id), "status": 500, "credits": 2, "method": "<IMG>", "headers": map[string]string{"Content-Type": marked("header")},
			"attributes": map[string]string{marked("name"): marked("value")},
		}, append(names, "code")...)
	}
	post(s, failure("request_id"), failure("retry"), record(map[string]any{}, "api", "request_id", "status"),
		record(map[string]any{"kind": "refund", "credits": 1, "reason": marked("why"), "attributes": map[string]string{"by": marked("agent")}}, "api", "request_id"))

	b := newTab(t, s.URL)
	shown := func(fields ...string) {
		t.Helper()
		for _, field := range fields {
			b.until(fmt.Sprintf(`document.querySelector("main").textContent.toUpperCase().includes(%q)`, marked(field)))
		}
		if eval[bool](b, `Boolean(document.querySelector("img:not(.brand img), [onerror]"))`) {
			t.Errorf("%s made an element of an event's text", eval[string](b, "location.href"))
		}
	}
	b.open("/requests/" + url.PathEscape(marked("request_id")))
	shown(append(names, "request_id", "retry", "header", "name", "value", "why", "agent")...)
	b.shows("h1", "<IMG>")
	b.picture("markup")
	for address, fields := range map[string][]string{
		"/": {"route"}, "/requests?code=" + url.QueryEscape(marked("code")): {"code"}, "/requests?customer=" + url.QueryEscape(marked("customer")): {"route", "customer", "api", "request_id"},
		"/retries?by=client": {"client"}, "/credits?by=route": {"route"}, "/customers": {"customer"}, "/codes": {"api"},
		"/findings": {"request_id", "customer"}, "/rejects": {"request_id", "api"},
	} {
		b.open(address)
		shown(fields...)
	}
	b.open("/errors?by=route&step=1000d")
	b.do(chromedp.Focus("#chart"), chromedp.KeyEvent(kb.End))
	b.shows(".tip", marked("route"))
	shown()

	// The alert that these errors raise is silenced from its own entry, and the silence is ended.
	awaitAlert(t, s)
	b.open("/alerts?rule=any-errors")
	shown("api", "customer", "route", "request_id")
	b.click(".silencer summary")
	b.click("input[name=reason]")
	b.paste(marked("excuse"))
	b.inspect()
	b.press(kb.Enter)
	b.shows(".alert", "Silenced")
	b.click(`.tabs a[href*="silences"]`)
	shown("excuse", "customer")
	b.click(".end-silence")
	b.shows("main", "No silences")
	b.click("input[name=api]")
	b.press("shop" + kb.Tab + kb.Tab + kb.Tab + kb.Tab + "deploy" + kb.Enter)
	b.shows("tbody", "deploy", "rule: any-errors", "api: shop")

	// Without its rule, the alert ends and moves to the history.
	b.do(chromedp.Navigate("about:blank"))
	s.Stop()
	s = testkit.Serve(t, "--clickhouse", database, "--config", testkit.File(t, "errledger.yaml", "alerts: {interval: 1s}"))
	testkit.Eventually(t, "the alert has ended", func() bool {
		var history struct{ Items []any }
		return s.Get("/v1/alerts/history", &history) && len(history.Items) > 0
	})
	b.base = s.URL
	b.open("/alerts?view=history")
	shown("customer")
	b.inspect()
	b.picture("history")
	b.click("tbody a")
	b.shows("h1", "Errors")
	shown("customer", "route")
}

func awaitAlert(t *testing.T, s *testkit.Server) {
	t.Helper()
	testkit.Eventually(t, "the alert fires", func() bool {
		var alerts struct{ Items []struct{ State string } }
		return s.Get("/v1/alerts", &alerts) && len(alerts.Items) > 0 && alerts.Items[0].State == "firing"
	})
}
