//go:build full

package console_test

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/errledger/errledger/internal/testkit"
)

func TestSignInAndOut(t *testing.T) {
	s := testkit.Serve(t, "--config", testkit.File(t, "errledger.yaml", `auth: {tokens: [
		{name: support-desk, role: read, token: the-readers-own-token}, {name: servers, role: ingest, token: the-senders-own-token},
		{name: ops, role: admin, token: the-admins-own-token}]}`))
	s.Token = "the-admins-own-token"
	post(s, append(story(time.Now().Add(-time.Hour)), `{"status":"soon","customer":"only-in-the-bytes"}`)...)
	b := newTab(t, s.URL)
	b.provoked = []int{401, 403}

	b.open("/requests/req_story1")
	b.shows("h1", "Sign in")
	for _, c := range [][2]string{{"wrong", "not one of this server's"}, {"the-senders-own-token", "can only send events"}} {
		b.paste(c[0])
		b.press(kb.Enter)
		b.shows("[role=alert]", c[1])
	}
	b.inspect()
	b.picture("sign-in")
	b.paste("the-readers-own-token")
	b.press(kb.Enter)
	b.shows(".timeline", "req_story3")
	if kept := eval[string](b, "document.cookie + JSON.stringify([{...localStorage}, {...sessionStorage}])"); kept != "[{},{}]" {
		t.Errorf("scripts can read %s", kept)
	}
	testkit.Eventually(t, "the lookup is logged with who asked", func() bool { return strings.Contains(s.Log(), "request_id=req_story1 by=support-desk") })

	b.open("/rejects")
	b.shows("main", "invalid_field", "Only an admin")
	b.until(`!document.body.textContent.includes("only-in-the-bytes")`)
	b.click("#sign-out")
	b.shows("h1", "Sign in")
	b.open("/rejects")
	b.paste("the-admins-own-token")
	b.press(kb.Enter)
	b.click("tbody summary")
	b.shows("tbody", "only-in-the-bytes")

	// A session that ends behind the page's back leads to signing in again.
	eval[chromedp.Void](b, `fetch("/v1/session", {method: "DELETE"})`)
	b.click("#refresh")
	b.shows("h1", "Sign in")
}
