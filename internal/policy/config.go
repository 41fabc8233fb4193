package policy

import "github.com/errledger/errledger/internal/config"

// Config is the `apis` and `policies` sections of the settings.
type Config struct {
	APIs     map[string]API        `yaml:"apis,omitempty"`
	Policies map[string]Definition `yaml:"policies,omitempty"`
}

// Validate reports the first fault in the two sections.
func (c Config) Validate() error {
	_, err := NewSet(c)
	return err
}

// API is the settings of one API.
type API struct {
	// Policy names a built-in policy or one under `policies`. Empty means standard.
	Policy string `yaml:"policy,omitempty"`
	// Traffic is "all" (the default) or "errors_only".
	Traffic string `yaml:"traffic,omitempty"`
	// Routes are templates, such as /v1/users/{name}, that a path is matched against before its ids are guessed.
	Routes []string `yaml:"routes,omitempty"`
	Fields Fields   `yaml:"fields,omitempty"`
}

// Fields point at an API's own places in its responses, for where the general rules miss.
// Each is a path into the body, such as fault.items.0.id, or "header:" and a header's name.
type Fields struct {
	Code         string `yaml:"code,omitempty"`
	Message      string `yaml:"message,omitempty"`
	RequestID    string `yaml:"request_id,omitempty"`
	Retryable    string `yaml:"retryable,omitempty"`
	RetryAfter   string `yaml:"retry_after,omitempty"`
	RetryAfterMS string `yaml:"retry_after_ms,omitempty"`
	// Outcome decides whether a response below 400 failed: it did unless the value there is absent or among Success.
	Outcome string   `yaml:"outcome,omitempty"`
	Success []string `yaml:"success,omitempty"`
}

// Definition is a policy as it is written. What it leaves out comes from the policy that it extends.
type Definition struct {
	// Extends names another policy. Empty means standard.
	Extends           string           `yaml:"extends,omitempty"`
	RetryWindow       *config.Duration `yaml:"retry_window,omitempty"`
	IdempotencyWindow *config.Duration `yaml:"idempotency_window,omitempty"`
	MaxAttempts       *int             `yaml:"max_attempts,omitempty"`
	Backoff           *BackoffRule     `yaml:"backoff,omitempty"`
	// NeedsKey lists the methods whose retries must carry an idempotency key. "unsafe" is all but GET and HEAD.
	NeedsKey         *[]string `yaml:"needs_key,omitempty"`
	BillInBandErrors *bool     `yaml:"bill_in_band_errors,omitempty"`
	// OpenEnded says that the API may send codes which the catalogue does not list.
	OpenEnded *bool `yaml:"open_ended,omitempty"`
	// Advice lists, under each advice, the statuses (429), classes (5xx) and codes that get it.
	Advice    map[Advice][]string `yaml:"advice,omitempty"`
	Catalogue map[string]Entry    `yaml:"catalogue,omitempty"`
}

// BackoffRule is a back-off as it is written.
type BackoffRule struct {
	// Kind is doubling (the default), full_jitter or none.
	Kind string          `yaml:"kind,omitempty"`
	Base config.Duration `yaml:"base,omitempty"`
	Cap  config.Duration `yaml:"cap,omitempty"`
}
