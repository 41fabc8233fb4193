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
func marked(field string) string { return `"'><IMG SRC=X ONERROR=ALERT(1)>` + strings.ToUpper(field) }

func TestMarkupIsShownAsText(t *testing.T) {
	s := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", `alerts: {interval: 1s, rules: [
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
	names := []string{"api", "event_id", "customer", "client", "trace_id", "route", "code", "message", "operation_id", "idempotency_key", "fingerprint", "reason", "body"}
	failure := func(id string) string {
		return record(map[string]any{
			"request_id": marked(id), "status": 500, "credits": 2, "method": "<IMG>", "headers": map[string]string{"Content-Type": marked("header")},
			"attributes": map[string]string{marked("name"): marked("value")},
		}, names...)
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
		"/": {"code", "route"}, "/requests?customer=" + url.QueryEscape(marked("customer")): {"route", "code", "customer", "api", "request_id"},
		"/retries?by=client": {"client"}, "/credits?by=route": {"route"}, "/customers": {"customer"}, "/codes": {"code", "api"},
		"/findings": {"request_id", "customer", "code"}, "/rejects": {"request_id", "api"},
	} {
		b.open(address)
		shown(fields...)
	}
	b.open("/errors?from=" + at.Add(-time.Minute).UTC().Format(time.RFC3339) + "&step=1000d")
	b.do(chromedp.Focus("#chart"), chromedp.KeyEvent(kb.End))
	b.shows(".tip", marked("code"))
	shown()

	// The alert that these errors raise is silenced from its own entry, and the silence is ended.
	awaitAlert(t, s)
	b.open("/alerts?rule=any-errors")
	shown("api", "code", "customer", "route", "request_id")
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
}

func awaitAlert(t *testing.T, s *testkit.Server) {
	t.Helper()
	testkit.Eventually(t, "the alert fires", func() bool {
		var alerts struct{ Items []struct{ State string } }
		return s.Get("/v1/alerts", &alerts) && len(alerts.Items) > 0 && alerts.Items[0].State == "firing"
	})
}
