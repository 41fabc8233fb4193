package alert

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/testkit"
)

func TestSettingsThatCouldNotWorkAreRefused(t *testing.T) {
	rules := func(fields string) string { return "rules: [{name: r, " + fields + "}]" }
	receivers := func(fields string) string { return "receivers: [{name: r, " + fields + "}]" }
	const hook = `webhook: {url: "http://127.0.0.1:1/SECRET"}`
	for text, want := range map[string]string{
		rules("kind: burn_rate, objective: 0.9"):                          "could never fire: at an objective of 90%, a burn rate of 14.4",
		rules("kind: burn_rate, objective: 100"):                          "below 100%",
		rules("kind: burn_rate"):                                          "objective",
		rules("kind: burn_rate, objective: 0.99, window: 1h"):             "window is not a setting of burn_rate",
		rules("kind: burn_rate, objective: 0.99, tiers: [{factor: 2}]"):   "each tier",
		rules("kind: error_ratio, above: 5"):                              "write 5% as 0.05",
		rules("kind: error_ratio, above: .nan"):                           "finite",
		rules("kind: error_ratio"):                                        "above is missing",
		rules("kind: error_ratio, above: 0.1, window: 0s"):                "window is 0s",
		rules("kind: error_ratio, above: 0.1, for: forever"):              "for is forever",
		rules("kind: error_ratio, above: 0.1, by: [api, api]"):            "twice",
		rules("kind: error_ratio, above: 0.1, by: [region]"):              `"region" is not a dimension`,
		rules("kind: error_ratio, above: 0.1, match: {status: 5xx}"):      "service_unavailable",
		rules("kind: error_ratio, above: 0.1, severity: urgent"):          "page or ticket",
		rules("kind: error_ratio, above: 0.1, labels: {api: x}"):          "set by errledger",
		rules("kind: error_ratio, above: 0.1, runbook: 'javascript:x()'"): "runbook",
		rules("kind: error_ratio, abov: 0.1"):                             `line 1: unknown field "abov"`,
		rules("kind: no_data, by: code"):                                  "cannot use code",
		rules("kind: new_code, for: 2h"):                                  "never fire",
		rules("kind: pipeline}, {name: r, kind: pipeline"):                "another rule",
		rules("kind: latency"):                                            `kind is "latency"`,
		receivers("severity: page"):                                       "exactly one",
		receivers(hook + ", slack: {url: x}"):                             "exactly one",
		receivers(hook + ", severity: critical"):                          "page and ticket",
		receivers("slack: {url: 'hooks/SECRET'}"):                         "slack.url",
		receivers("pagerduty: {routing_key: SECRET}"):                     "32 characters",
		"interval: 1ms":          "interval",
		"console_url: errledger": "console_url",
	} {
		var c Config
		err := config.Parse([]byte(text), &c)
		if err == nil {
			err = c.Validate()
		}
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "SECRET") {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestRulesReachTheServerAsTheyWereWritten(t *testing.T) {
	var c Config
	testkit.Check(t, config.Parse([]byte(`
default_rules: true
rules:
  - {name: no-data, kind: no_data, by: [], group_by: []}
  - {name: odd, kind: error_ratio, above: 0.0000001, for: 0s, match: {code: [007, 1.50, "a<b>\"c\\é"], status: 500}}`), &c))
	var sent, received Backtest
	sent.Use(c)
	body, err := json.Marshal(sent)
	testkit.Check(t, err)
	testkit.Check(t, yaml.UnmarshalWithOptions(body, &received, yaml.Strict()))
	if !reflect.DeepEqual(sent, received) || len(sent.Rules) != 8 || sent.Rules[0].By == nil || fmt.Sprint(sent.Rules[1].Match["code"]) != `[007 1.50 a<b>"c\é]` {
		t.Errorf("sent %s\n%+v\n%+v", body, sent, received)
	}
}
