package alert

import (
	"cmp"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/query/alert/internal/notify"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// Config is the `alerts` section of the settings. Its zero value runs the default rules and tells nobody.
type Config struct {
	Interval config.Duration `yaml:"interval"`
	// ConsoleURL is the console's address as those who are told reach it.
	ConsoleURL string `yaml:"console_url"`
	// DefaultRules says whether the built-in rules run. Unset, they do if there are no others. A rule with the name
	// of a built-in one takes its place.
	DefaultRules *bool             `yaml:"default_rules"`
	Rules        []rule.Rule       `yaml:"rules"`
	Receivers    []notify.Receiver `yaml:"receivers"`
}

// Validate refuses settings that could not work.
func (c Config) Validate() error {
	_, err := c.rules()
	errs := []error{err, notify.Check(c.Receivers)}
	if every := c.interval(); every < 100*time.Millisecond || every > time.Hour {
		errs = append(errs, errors.New("alerts.interval must be from 100ms to 1h"))
	}
	link, err := url.Parse(c.ConsoleURL)
	if c.ConsoleURL != "" && (err != nil || link.Host == "" || link.RawQuery != "" || link.Scheme != "http" && link.Scheme != "https") {
		errs = append(errs, errors.New("alerts.console_url must be an http or https URL with no query"))
	}
	return errors.Join(errs...)
}

func (c Config) interval() time.Duration { return cmp.Or(c.Interval.Std(), 15*time.Second) }

func (c Config) rules() ([]*rule.Rule, error) { return rule.Prepare(c.ruleSettings()) }

// ruleSettings gives the rules in force: the settings' own, and then the built-in ones.
func (c Config) ruleSettings() []rule.Rule {
	rules := slices.Clone(c.Rules)
	if *cmp.Or(c.DefaultRules, new(len(c.Rules) == 0)) {
		for _, builtIn := range rule.Defaults() {
			if !slices.ContainsFunc(c.Rules, func(r rule.Rule) bool { return r.Name == builtIn.Name }) {
				rules = append(rules, builtIn)
			}
		}
	}
	return rules
}
