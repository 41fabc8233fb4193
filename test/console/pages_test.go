//go:build full

package console_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/errledger/errledger/internal/sim"
	"github.com/errledger/errledger/internal/testkit"
)

// TestEveryPage inspects each page over an hour of simulated traffic with an incident in it.
func TestEveryPage(t *testing.T) {
	now := time.Now().UTC().Truncate(time.Minute)
	options := sim.Options{Seed: 1, Start: now.Add(-time.Hour), Length: time.Hour, Rate: 4, Steady: true, Incidents: []sim.Incident{
		{Name: "outage", Start: now.Add(-24 * time.Minute), Length: 9 * time.Minute, Ramp: 4 * time.Minute, API: "thumbs", Code: "unavailable", Failures: 0.4, Charged: 0.2},
	}}
	if *screenshots == "" {
		options.Rate = 0.5
	}
	traffic, err := sim.New(options)
	testkit.Check(t, err)
	records := append(story(now.Add(-20*time.Minute)), `{"request_id":"req_unreadable","status":"soon"}`, `{"api":"thumbs","request_id":"req_bare"}`)
	for r := range traffic.Records() {
		records = append(records, string(r.Value))
	}
	s := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", options.Settings()+`alerts: {interval: 2s, rules: [
		{name: errors-high, kind: error_ratio, by: [api], window: 30m, above: 0.12, min_errors: 10, for: 0s, severity: page}]}`))
	post(s, records...)
	awaitAlert(t, s)

	b := newTab(t, s.URL)
	for _, page := range [][2]string{
		{"overview", "/"}, {"request", "/requests/req_story1"}, {"requests", "/requests?failed=true&api=thumbs"}, {"errors", "/errors"},
		{"ratio", "/errors?by=api&measure=error_ratio"}, {"retries", "/retries"}, {"credits", "/credits"}, {"customers", "/customers"}, {"codes", "/codes"},
		{"findings", "/findings"}, {"rejects", "/rejects"}, {"alerts", "/alerts"}, {"silences", "/alerts?view=silences"}, {"rules", "/alerts?view=rules"},
	} {
		b.open(page[1])
		for _, look := range []struct {
			width   int64
			scheme  string
			inspect bool
		}{{1360, "light", true}, {1360, "dark", false}, {390, "dark", true}} {
			if !look.inspect && *screenshots == "" {
				continue
			}
			b.screen(look.width, look.scheme)
			eval[chromedp.Void](b, "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
			b.until("true")
			if look.inspect {
				b.inspect()
			}
			b.picture(fmt.Sprintf("%s-%d-%s", page[0], look.width, look.scheme))
		}
		b.screen(1360, "light")
	}
}
