// Package notify sends alerts to webhooks, Slack, PagerDuty and Alertmanager.
package notify

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

const pagerDutyURL = "https://events.pagerduty.com/v2/enqueue"

// Receiver is one entry of `alerts.receivers`. It has exactly one of the four destinations.
type Receiver struct {
	Name string `json:"name"`
	// Severity and Match choose its alerts. With neither it gets all.
	Severity       rule.Words            `json:"severity,omitempty"`
	Match          map[string]rule.Words `json:"match,omitempty"`
	SendResolved   *bool                 `json:"send_resolved,omitempty"`
	GroupInterval  *config.Duration      `json:"group_interval,omitempty"`
	RepeatInterval *config.Duration      `json:"repeat_interval,omitempty"`

	Webhook      *Endpoint  `json:"webhook,omitempty"`
	Slack        *Endpoint  `json:"slack,omitempty"`
	PagerDuty    *PagerDuty `json:"pagerduty,omitempty"`
	Alertmanager *Endpoint  `json:"alertmanager,omitempty"`
}

// Endpoint is where to post. A URL is a secret, as Slack's is the whole credential.
type Endpoint struct {
	URL     config.Secret            `json:"url"`
	Headers map[string]config.Secret `json:"headers,omitempty"`
}

// PagerDuty is an Events API v2 integration.
type PagerDuty struct {
	RoutingKey config.Secret `json:"routing_key"`
	URL        config.Secret `json:"url,omitempty"`
}

// Type names the receiver's destination.
func (r Receiver) Type() string {
	switch {
	case r.Slack != nil:
		return "slack"
	case r.PagerDuty != nil:
		return "pagerduty"
	case r.Alertmanager != nil:
		return "alertmanager"
	}
	return "webhook"
}

func (r Receiver) endpoint() Endpoint {
	if r.PagerDuty != nil {
		return Endpoint{URL: cmp.Or(r.PagerDuty.URL, pagerDutyURL)}
	}
	return *cmp.Or(r.Webhook, r.Slack, r.Alertmanager)
}

var receiverName = regexp.MustCompile(`^[\pL\pN][\pL\pN_.: -]{0,99}$`)

// Check refuses receivers that could not work. Its errors hold no secret.
func Check(receivers []Receiver) error {
	var errs []error
	for i, r := range receivers {
		err := r.check()
		if slices.ContainsFunc(receivers[:i], func(other Receiver) bool { return other.Name == r.Name }) {
			err = errors.New("another receiver has this name")
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("alerts.receivers[%d] %q: %w", i, r.Name, err))
		}
	}
	return errors.Join(errs...)
}

func (r Receiver) check() error {
	if !receiverName.MatchString(r.Name) {
		return errors.New("name must be 1 to 100 letters, digits, spaces or _.:-")
	}
	set := []bool{r.Webhook != nil, r.Slack != nil, r.PagerDuty != nil, r.Alertmanager != nil}
	if len(slices.DeleteFunc(set, func(is bool) bool { return !is })) != 1 {
		return errors.New("it needs exactly one of webhook, slack, pagerduty and alertmanager")
	}
	to := r.endpoint()
	if link, err := url.Parse(strings.TrimSpace(to.URL.Reveal())); err != nil || link.Host == "" || link.Scheme != "http" && link.Scheme != "https" {
		return fmt.Errorf("%s.url must be an http or https URL", r.Type())
	}
	for name, value := range to.Headers {
		if !httpguts.ValidHeaderFieldName(name) || !httpguts.ValidHeaderFieldValue(value.Reveal()) {
			return fmt.Errorf("header %q has a name or value that HTTP does not allow", name)
		}
	}
	for name, values := range r.Match {
		if len(values) == 0 {
			return fmt.Errorf("match.%s is empty", name)
		}
	}
	for _, severity := range slices.Concat(r.Severity, r.Match[rule.SeverityLabel]) {
		if severity != rule.Page && severity != rule.Ticket {
			return fmt.Errorf("severity has %q: it takes page and ticket", severity)
		}
	}
	switch {
	case r.PagerDuty != nil && len(strings.TrimSpace(r.PagerDuty.RoutingKey.Reveal())) != 32:
		return errors.New("pagerduty.routing_key must be the 32 characters of an Events API v2 integration key")
	case r.RepeatInterval != nil && r.RepeatInterval.Std() < time.Second:
		return errors.New("repeat_interval must be at least 1s, or forever for no repeats")
	case r.GroupInterval != nil && r.GroupInterval.Std() > time.Hour:
		return errors.New("group_interval must be at most 1h")
	case r.Alertmanager != nil && (r.RepeatInterval != nil || r.GroupInterval != nil || r.SendResolved != nil):
		return errors.New("repeat_interval, group_interval and send_resolved are set in Alertmanager itself")
	}
	return nil
}

// audience takes the interval at which rules are evaluated.
func (r Receiver) audience(interval time.Duration) board.Audience {
	a := board.Audience{
		Name: r.Name, Match: map[string]rule.Words{},
		Gap: min(4*interval, time.Minute), RepeatPage: 4 * time.Hour, RepeatTicket: config.Day,
	}
	for name, values := range r.Match {
		a.Match[name] = values
	}
	if len(r.Severity) > 0 {
		a.Match[rule.SeverityLabel] = r.Severity
	}
	if r.GroupInterval != nil {
		a.Gap = r.GroupInterval.Std()
	}
	if r.RepeatInterval != nil {
		a.RepeatPage, a.RepeatTicket = r.RepeatInterval.Std(), r.RepeatInterval.Std()
	}
	if r.Alertmanager != nil {
		a.Gap, a.RepeatPage, a.RepeatTicket, a.Forgetful = 0, time.Minute, time.Minute, true
	}
	return a
}
