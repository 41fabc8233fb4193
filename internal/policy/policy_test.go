package policy

import (
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/config"
)

func load(text string) (*Set, error) {
	var c Config
	if err := config.Parse([]byte(text), &c); err != nil {
		return nil, err
	}
	return NewSet(c)
}

const settings = `
apis:
  metered: {policy: credit-metered}
  oauth: {policy: oauth-gateway}
  strict: {policy: strict-idempotency}
  jitter: {policy: full-jitter}
  flag: {policy: retryable-flag, traffic: errors_only}
  own: {policy: own}
policies:
  own:
    extends: strict-idempotency
    retry_window: 5m
    max_attempts: 0
    backoff: {cap: 30s}
    needs_key: [post]
    advice: {no: [5xx, 21211, "code:101"], yes: [503, 0], maybe: [409]}
    catalogue:
      conflict: {action: Reload.}
      21211: {statuses: [400], meaning: Bad number.}
`

func TestAdvice(t *testing.T) {
	s, err := load(settings)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		api, code string
		status    int
		retryable *bool
		want      Advice
	}{
		{"any", "", 401, nil, Maybe}, {"any", "", 529, nil, Yes}, {"any", "", 410, nil, No}, {"any", "", 0, nil, Maybe},
		{"any", "", 500, new(false), No}, {"any", "", 400, new(true), Yes}, {"any", "x", -1, nil, Maybe},
		{"metered", "unprocessable", 422, nil, Maybe}, {"metered", "insufficient_credits", 200, nil, No},
		{"oauth", "", 401, nil, Once}, {"oauth", "McpToolPromptInjectionBlockedError", 500, nil, No},
		{"strict", "", 504, nil, Idempotent}, {"strict", "", 501, nil, Maybe}, {"jitter", "", 500, nil, Once},
		{"flag", "", 409, nil, Yes}, {"flag", "", 503, nil, Maybe},
		{"own", "", 502, nil, No}, {"own", "", 503, nil, Yes}, {"own", "", 409, nil, Maybe}, {"own", "", 0, nil, Yes},
		{"own", "21211", 429, nil, No}, {"own", "101", 429, nil, No}, {"own", "", 429, nil, Yes},
	} {
		if got := s.For(c.api).Advice(c.code, c.status, c.retryable); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestExtendingKeepsTheRestAndLeavesTheParentAlone(t *testing.T) {
	s, err := load(settings)
	if err != nil {
		t.Fatal(err)
	}
	own, strict := s.For("own"), s.For("strict")
	if own.RetryWindow != 5*time.Minute || own.IdempotencyWindow != 24*time.Hour || own.MaxAttempts != 0 ||
		own.Backoff != (Backoff{true, 500 * time.Millisecond, 30 * time.Second}) {
		t.Errorf("limits: %v %v %v %v", own.RetryWindow, own.IdempotencyWindow, own.MaxAttempts, own.Backoff)
	}
	if !own.NeedsKey("POST") || own.NeedsKey("PUT") || !strict.NeedsKey("PUT") || strict.NeedsKey("HEAD") {
		t.Error("needs_key is wrong")
	}
	changed, _ := own.Entry("conflict")
	original, _ := strict.Entry("conflict")
	if changed.Action != "Reload." || changed.Meaning != original.Meaning || original.Action == "Reload." || own.Status("21211") != 400 {
		t.Errorf("entries: %+v %+v", changed, original)
	}
	if s.For("jitter").Backoff.Checked || s.For("flag").HasCatalogue() || !strict.HasCatalogue() || !s.ErrorsOnly("flag") || len(s.All()) != 7 {
		t.Error("built-in policies are wrong")
	}
	for code, entry := range strict.catalogue {
		if entry.Meaning == "" || entry.Action == "" {
			t.Errorf("%s lacks its lines", code)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"apis: {a: {policy: metered}}":                        `apis.a.policy: no policy is named "metered": there are credit-metered`,
		"apis: {a: {traffic: errors}}":                        "apis.a.traffic",
		"policies: {standard: {}}":                            "built in",
		"policies: {a: {extends: b}, b: {extends: a}}":        "a > b > a",
		"policies: {a: {extends: c}}":                         "policies.a.extends",
		"policies: {a: {max_attempts: 101}}":                  "policies.a.max_attempts",
		"policies: {a: {retry_window: forever}}":              "policies.a.retry_window is forever",
		"policies: {a: {backoff: {base: 2s, cap: 1s}}}":       "policies.a.backoff",
		"policies: {a: {advice: {never: [400]}}}":             `"never"`,
		"policies: {a: {advice: {no: [400], yes: [400]}}}":    "400 under both no and yes",
		"policies: {a: {catalogue: {x: {statuses: [4000]}}}}": "catalogue.x.statuses has 4000",
	} {
		if _, err := load(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
