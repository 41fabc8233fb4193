// Package rule holds the kinds of alert rule: their settings, and their conditions as pure functions of the trends.
package rule

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
)

// The kinds of rule.
const (
	BurnRate           = "burn_rate"
	ErrorRatio         = "error_ratio"
	ErrorCount         = "error_count"
	NewCode            = "new_code"
	RetryStorm         = "retry_storm"
	OutstandingCredits = "outstanding_credits"
	NoData             = "no_data"
	Pipeline           = "pipeline"
)

// The severities.
const (
	Page   = "page"
	Ticket = "ticket"
)

// The labels that errledger sets, besides a rule's dimensions.
const (
	NameLabel     = "alertname"
	SeverityLabel = "severity"
	CheckLabel    = "check"
)

// Rule is one entry of `alerts.rules`. docs/alerts.md says which fields each kind takes. Those for which zero is
// a useful value are pointers, and are set in a rule that has been through Prepare.
type Rule struct {
	Name          string            `json:"name"`
	Kind          string            `json:"kind"`
	Severity      string            `json:"severity,omitempty"`
	By            Words             `json:"by,omitzero"`
	Match         map[string]Words  `json:"match,omitempty"`
	IgnoreCodes   Words             `json:"ignore_codes,omitempty"`
	Faults        string            `json:"faults,omitempty"`
	For           *config.Duration  `json:"for,omitempty"`
	KeepFiringFor config.Duration   `json:"keep_firing_for,omitempty"`
	Labels        map[string]string `json:"labels,omitempty"`
	GroupBy       Words             `json:"group_by,omitzero"`
	Runbook       string            `json:"runbook,omitempty"`

	Window      *config.Duration `json:"window,omitempty"`
	Above       *float64         `json:"above,omitempty"`
	MinErrors   *int             `json:"min_errors,omitempty"`
	Objective   *float64         `json:"objective,omitempty"`
	Tiers       []Tier           `json:"tiers,omitempty"`
	DownAfter   *config.Duration `json:"down_after,omitempty"`
	ErrorsOnly  bool             `json:"errors_only,omitempty"`
	Learn       *config.Duration `json:"learn,omitempty"`
	Memory      *config.Duration `json:"memory,omitempty"`
	OlderThan   *config.Duration `json:"older_than,omitempty"`
	MinRequests *int             `json:"min_requests,omitempty"`
	MaxLag      *config.Duration `json:"max_lag,omitempty"`
	MaxRejects  *int             `json:"max_rejects,omitempty"`
}

// Tier fires when the error budget burns Factor times too fast over both of its windows.
type Tier struct {
	Factor   float64         `json:"factor"`
	Long     config.Duration `json:"long"`
	Short    config.Duration `json:"short"`
	Severity string          `json:"severity,omitempty"`
}

// Words is a list of texts, which settings may also give as one text.
type Words []string

// UnmarshalYAML keeps a number as it was written, so that the code 007 stays "007".
func (w *Words) UnmarshalYAML(node ast.Node) error {
	items := []ast.Node{node}
	if list, ok := node.(*ast.SequenceNode); ok {
		items = list.Values
	}
	*w = Words{}
	for _, item := range items {
		switch item := item.(type) {
		case *ast.StringNode:
			*w = append(*w, item.Value)
		case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
			*w = append(*w, item.GetToken().Value)
		default:
			var word string
			if err := yaml.NodeToValue(item, &word); err != nil {
				return err
			}
			*w = append(*w, word)
		}
	}
	return nil
}

// Scope says what the rule counts.
func (r *Rule) Scope() store.AlertScope {
	scope := store.AlertScope{
		Filter: store.Filter{
			APIs: r.Match["api"], Routes: r.Match["route"], Customers: r.Match["customer"], Clients: r.Match["client"],
			Codes: r.Match["code"], Classes: r.Match["class"],
		},
		Measure: "errors", By: r.By, IgnoreCodes: r.IgnoreCodes, ServerFaults: r.Faults == "server",
	}
	for _, text := range r.Match["status"] {
		status, _ := parseStatus(text) // Prepare has checked it
		scope.Statuses = append(scope.Statuses, status)
	}
	switch r.Kind {
	case RetryStorm:
		scope.Measure = "retries"
	case OutstandingCredits:
		scope.Measure = "outstanding"
	case NoData:
		scope.Measure = "requests"
	}
	return scope
}

func parseStatus(text string) (int16, bool) {
	if text == "none" {
		return -1, true
	}
	status, err := strconv.ParseInt(text, 10, 16)
	return int16(status), err == nil && (status == 0 || status >= 100 && status <= 999)
}

// isOutcome tells the dimensions that narrow errors and never the requests that they are divided by.
func isOutcome(dimension string) bool {
	return dimension == "code" || dimension == "class" || dimension == "status"
}

// Fields gives the settings that are set, by name.
func (r *Rule) Fields() (map[string]any, error) {
	var fields map[string]any
	text, err := json.Marshal(r)
	if err == nil {
		err = json.Unmarshal(text, &fields)
	}
	if err != nil {
		return nil, fmt.Errorf("its numbers must be finite: %w", err)
	}
	return fields, nil
}

// Key gives the text by which the store knows the series of an alert with these labels.
func (r *Rule) Key(labels map[string]string) string {
	values := make([]string, len(r.By))
	for i, by := range r.By {
		values[i] = labels[by]
	}
	return store.AlertKey(values)
}

// labels leaves out empty values, as Alertmanager does.
func (r *Rule) labels(key []string, severity string) map[string]string {
	labels := map[string]string{NameLabel: r.Name, SeverityLabel: severity}
	// A rule for one API is that API's, for routing and for tokens that may read only some.
	if apis := r.Match["api"]; len(apis) == 1 && !slices.Contains(r.By, "api") {
		labels["api"] = apis[0]
	}
	for name, value := range r.Labels {
		labels[name] = value
	}
	for i, value := range key {
		if value != "" {
			labels[r.By[i]] = value
		}
	}
	return labels
}

func span(d time.Duration) *config.Duration { return new(config.Duration(d)) }

func seconds(d config.Duration) int64 { return int64(d.Std() / time.Second) }
