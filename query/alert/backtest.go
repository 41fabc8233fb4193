package alert

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/terminal"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/notify"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

const (
	longestBacktest = 400 * config.Day
	backtestListed  = 1000
)

// Backtest asks when rules would have fired on stored data.
type Backtest struct {
	// From and To are written as in the API. They default to the last week.
	From string `json:"from,omitempty"`
	To   string `json:"to,omitempty"`
	// Rules stand in for those in force, and Only picks some by name.
	Rules []rule.Rule `json:"rules,omitempty"`
	Only  []string    `json:"only,omitempty"`
}

// Report is a backtest's answer.
type Report struct {
	From  time.Time    `json:"from"`
	To    time.Time    `json:"to"`
	Rules []ruleReport `json:"rules"`
}

type ruleReport struct {
	Name    string        `json:"name"`
	Skipped string        `json:"skipped,omitempty"`
	Fired   int           `json:"fired"`
	Alerts  []board.Alert `json:"alerts"`
}

// Use has the backtest run the rules that some settings would put in force.
func (b *Backtest) Use(c Config) { b.Rules = c.ruleSettings() }

// Validate refuses a range or rules that could not be run.
func (b Backtest) Validate(now time.Time) error {
	_, _, err := b.span(now)
	_, bad := rule.Prepare(b.Rules)
	return errors.Join(err, bad)
}

func (b Backtest) span(now time.Time) (from, to time.Time, err error) {
	if to, err = config.ParseTime(cmp.Or(b.To, "now"), now); err != nil {
		return from, to, fmt.Errorf("to: %w", err)
	}
	if from = to.Add(-7 * config.Day); b.From != "" {
		if from, err = config.ParseTime(b.From, now); err != nil {
			return from, to, fmt.Errorf("from: %w", err)
		}
	}
	// Past now every API would look silent.
	if to.After(now) {
		to = now.UTC()
	}
	if !from.Before(to) || to.Sub(from) > longestBacktest || from.Unix() < 0 {
		err = fmt.Errorf("from must be before to and before now, by at most %s", config.Duration(longestBacktest))
	}
	return from, to, err
}

// Backtest judges rules at each minute of a range, as live evaluation does after lag. It changes and sends nothing.
func (s *Service) Backtest(ctx context.Context, b Backtest) (*Report, error) {
	from, to, err := b.span(s.o.Now())
	if err != nil {
		return nil, badRequest(err)
	}
	rules := s.rules
	if len(b.Rules) > 0 {
		if rules, err = rule.Prepare(b.Rules); err != nil {
			return nil, badRequest(err)
		}
	}
	for _, name := range b.Only {
		if !slices.ContainsFunc(rules, func(r *rule.Rule) bool { return r.Name == name }) {
			return nil, badRequest(fmt.Errorf("there is no rule %q", name))
		}
	}
	moments := append(minutesIn(from, to.Add(-time.Millisecond)), to)
	report := &Report{From: from, To: to, Rules: []ruleReport{}}
	for _, r := range rules {
		if len(b.Only) == 0 || slices.Contains(b.Only, r.Name) {
			result, err := s.replay(ctx, r, moments)
			if err != nil {
				return nil, fmt.Errorf("rule %s: %w", r.Name, err)
			}
			report.Rules = append(report.Rules, result)
		}
	}
	return report, nil
}

func (s *Service) replay(ctx context.Context, r *rule.Rule, moments []time.Time) (ruleReport, error) {
	result := ruleReport{Name: r.Name, Alerts: []board.Alert{}}
	if r.Kind == rule.Pipeline {
		result.Skipped = "the pipeline's past health is not stored"
		return result, nil
	}
	var at time.Time
	past, listed := board.New(func() time.Time { return at }), map[string]int{}
	for stretch := range stretches(r, moments) {
		table, err := r.Load(ctx, s.o.Store, stretch[0], stretch[len(stretch)-1])
		if err != nil {
			return result, err
		}
		for _, at = range stretch {
			change := past.Step(r, at, table.Judge(at, time.Time{}), false)
			for _, a := range change.Resolved {
				if i, ok := listed[a.Fingerprint]; ok {
					result.Alerts[i].State, result.Alerts[i].ResolvedAt, result.Alerts[i].Note = a.State, a.ResolvedAt, a.Note
					delete(listed, a.Fingerprint)
				}
			}
			for _, a := range change.Fired {
				if result.Fired++; len(result.Alerts) < backtestListed {
					listed[a.Fingerprint], result.Alerts = len(result.Alerts), append(result.Alerts, a)
				}
			}
		}
		past.Discard()
	}
	return result, nil
}

// Write prints the report for a terminal.
func (r *Report) Write(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	stamp := func(t time.Time) string { return t.UTC().Format(time.RFC3339) }
	fmt.Fprintf(out, "From %s to %s\n", stamp(r.From), stamp(r.To))
	for _, result := range r.Rules {
		verdict := map[int]string{0: "would not have fired", 1: "would have fired once"}[result.Fired]
		if result.Skipped != "" {
			verdict = "skipped: " + result.Skipped
		}
		fmt.Fprintf(out, "\n%s\n", terminal.Safe(result.Name+": "+cmp.Or(verdict, fmt.Sprintf("would have fired %d times", result.Fired))))
		for _, a := range result.Alerts {
			end := "still firing"
			if a.State == board.Resolved {
				end = "until " + stamp(a.ResolvedAt)
			}
			fmt.Fprintf(out, "  %s\t%s\t%s\t%s\n", stamp(a.FiredAt), end, terminal.Safe(a.Severity), terminal.Safe(a.Summary))
		}
		if more := result.Fired - len(result.Alerts); more > 0 {
			fmt.Fprintf(out, "  and %d more\n", more)
		}
	}
	return out.Flush()
}

// Trial sends a made-up alert to one of the settings' receivers, and says why if it was not taken.
func Trial(ctx context.Context, c Config, receiver string) error {
	if err := c.Validate(); err != nil {
		return err
	}
	return c.trial(ctx, receiver, c.links(""), time.Now)
}

func (c Config) trial(ctx context.Context, receiver string, links notify.Links, now func() time.Time) error {
	var names []string
	for _, r := range c.Receivers {
		if names = append(names, r.Name); r.Name == receiver {
			sender := notify.NewSender(r, links, now)
			defer sender.Close()
			return sender.Trial(ctx)
		}
	}
	return notFound(fmt.Errorf("there is no receiver %q: alerts.receivers has %s", receiver, cmp.Or(strings.Join(names, ", "), "none")))
}
