package alert

import (
	"fmt"
	"strings"
	"testing"

	"github.com/errledger/errledger/internal/progress"
	"github.com/errledger/errledger/internal/testkit"
)

func TestRoutes(t *testing.T) {
	h := newHook(t)
	f := newFixture(t, fmt.Sprintf(`alerts: {interval: 100ms, rules: [{name: many, kind: error_count, above: 0}], receivers: [{name: hook, webhook: {url: %q}}]}`, h.URL))
	for _, api := range []string{"a", "b", "c"} {
		f.add(0, api, 1, 500)
	}
	f.tick(second, progress.Snapshot{})
	f.restart() // so that the routes answer as in a process that does not run the rules
	pages := func(token, path string) (apis string) {
		for cursor := new(""); cursor != nil; {
			var list alertList
			f.call(token, "GET "+path+"?limit=2&cursor="+*cursor, "", &list)
			for _, a := range list.Items {
				apis += a.Labels["api"]
			}
			cursor = list.NextCursor
		}
		return apis
	}
	if all, own := pages(readToken, "/v1/alerts"), pages(scopedToken, "/v1/alerts"); len(all) != 3 || own != "b" {
		t.Errorf("listed %q and %q", all, own)
	}

	t.Setenv("HIDDEN", "from-the-environment")
	for _, c := range []struct {
		token, route, body string
		status             int
		want               string
	}{
		{readToken, "GET /v1/alerts?sort=x", "", 400, `unknown parameter \"sort\"`},
		{readToken, "GET /v1/alerts?limit=0", "", 400, "limit"},
		{readToken, "GET /v1/alerts/history?cursor=x", "", 400, "cursor"},
		{readToken, "GET /v1/alerts/history?from=soon", "", 400, "from"},
		{readToken, "GET /v1/alerts/history", "", 200, `{"items":[],"next_cursor":null}`},
		{scopedToken, "GET /v1/alerts?api=a", "", 403, "may not read"},
		{readToken, "GET /v1/alerts/rules", "", 200, `"condition":"More than 0 requests fail over 5m.","default":false,"evaluated_at"`},
		{readToken, "POST /v1/silences", `{}`, 403, "admin"},
		{adminToken, "POST /v1/silences", ``, 400, "JSON object"},
		{adminToken, "POST /v1/silences", `{"reason":"r","duration":"1h"}`, 400, "matchers"},
		{adminToken, "POST /v1/silences", `{"matchers":{"api":"a"},"duration":"1h"}`, 400, "reason"},
		{adminToken, "POST /v1/silences", `{"matchers":{"api":"a"},"reason":"r"}`, 400, "ends_at"},
		{adminToken, "POST /v1/silences", `{"matchers":{"api":"a"},"reason":"r","ends_at":"now-1h"}`, 400, "must end"},
		{adminToken, "POST /v1/silences", `{"matchers":{"rule":"a"},"reason":"r","duration":"1h"}`, 400, "alertname"},
		{scopedToken, "POST /v1/silences", `{"matchers":{"alertname":"many"},"reason":"r","duration":"1h"}`, 403, "its APIs"},
		{adminToken, "DELETE /v1/silences/none", "", 404, "no silence"},
		{adminToken, "POST /v1/alerts/receivers/other/test", "", 404, "has hook"},
		{readToken, "POST /v1/alerts/receivers/hook/test", "", 403, "admin"},
		{scopedToken, "POST /v1/alerts/receivers/hook/test", "", 403, "every API"},
		{scopedToken, "POST /v1/alerts/backtest", `{}`, 403, "every API"},
		{readToken, "POST /v1/alerts/backtest", `{"from":"now+1h"}`, 400, "before"},
		{readToken, "POST /v1/alerts/backtest", `{"only":["x"]}`, 400, "no rule"},
		{readToken, "POST /v1/alerts/backtest", `{"rules":[{"name":"x","kind":"error_count","abov":1}]}`, 400, "abov"},
		{readToken, "POST /v1/alerts/backtest", `{"from":"now-1h"}`, 200, `"name":"many","fired":3`},
		{readToken, "POST /v1/alerts/backtest", `{"from":"now-1h","rules":[{"name":"x","kind":"error_count","above":0,"labels":{"l":"${HIDDEN}"}}]}`, 200, `"l":"${HIDDEN}"`},
	} {
		if status, body := f.call(c.token, c.route, c.body, nil); status != c.status || !strings.Contains(body, c.want) {
			t.Errorf("%s %s: got %d %s, want %d %s", c.route, c.body, status, body, c.status, c.want)
		}
	}

	var silence shownSilence
	f.call(adminToken, "POST /v1/silences", `{"matchers":{"alertname":"many"},"reason":"a deploy","duration":"2h"}`, &silence)
	f.set(2*second, progress.Snapshot{})
	f.restart()
	f.run()
	testkit.Eventually(t, "an evaluation", func() bool { return f.board.Mark("many").At.Equal(start.Add(2 * second)) })
	if a := f.board.Active()[0]; silence.CreatedBy != "ana" || fmt.Sprint(a.SilencedBy) != "["+silence.ID+"]" {
		t.Errorf("%+v does not silence %+v", silence, a)
	}
	f.call(adminToken, "POST /v1/alerts/receivers/hook/test", "", nil)
	heard := []string{"firing errledger-trial 1", "resolved errledger-trial 1"}
	h.want(t, heard...)
	f.call(adminToken, "DELETE /v1/silences/"+silence.ID, "", nil)
	h.want(t, append(heard, "firing many 1", "firing many 1", "firing many 1")...)
	_, active := f.call(readToken, "GET /v1/silences", "", nil)
	if _, all := f.call(readToken, "GET /v1/silences?expired=true", "", nil); strings.Contains(active, silence.ID) || !strings.Contains(all, `"expired"`) {
		t.Errorf("got %s and %s", active, all)
	}

	f.set(7*minute, progress.Snapshot{})
	testkit.Eventually(t, "the history", func() bool { return len(pages(readToken, "/v1/alerts/history")) == 3 })
	if own := pages(scopedToken, "/v1/alerts/history"); own != "b" {
		t.Errorf("listed %q", own)
	}
}
