package board

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

type scene struct {
	*Board
	t    *testing.T
	at   time.Time
	rule *rule.Rule
	to   Audience
}

func newScene(t *testing.T) *scene {
	rules, err := rule.Prepare([]rule.Rule{{Name: "r", Kind: rule.ErrorCount, By: rule.Words{"customer"}, Above: new(0.0)}})
	if err != nil {
		t.Fatal(err)
	}
	s := &scene{t: t, at: time.Unix(1e9, 0), rule: rules[0], to: Audience{Name: "hook", Gap: time.Minute, RepeatPage: time.Hour}}
	s.Board = New(func() time.Time { return s.at })
	return s
}

// after moves the clock, and has the condition hold for some customers.
func (s *scene) after(d time.Duration, customers ...string) *scene {
	s.at = s.at.Add(d)
	var verdicts []rule.Verdict
	for _, customer := range customers {
		verdicts = append(verdicts, rule.Verdict{Labels: map[string]string{"alertname": "r", "severity": "page", "customer": customer}})
	}
	s.Step(s.rule, s.at, verdicts, false)
	return s
}

// hears delivers what is due, and holds it to a text with + for firing and - for resolved.
func (s *scene) hears(want string) {
	s.t.Helper()
	var got []string
	for _, m := range s.Due(s.to) {
		for _, a := range m.Firing {
			got = append(got, "+"+a.Labels["customer"])
		}
		for _, a := range m.Resolved {
			got = append(got, "-"+a.Labels["customer"])
		}
		if m.Open && len(m.Firing) == 0 {
			got = append(got, "open")
		}
		s.Told(s.to.Name, m)
	}
	if strings.Join(got, " ") != want {
		s.t.Fatalf("heard %q, want %q", got, want)
	}
}

func TestChangesAreGatheredAndRepeated(t *testing.T) {
	s := newScene(t)
	s.after(0, "a").hears("+a")
	s.after(time.Second, "a", "b").hears("")
	s.after(time.Minute, "a", "b").hears("+b +a")
	s.after(time.Second, "b").hears("")
	s.after(time.Second, "a", "b").hears("")
	s.after(59*time.Minute, "a", "b").hears("") // the flap was never heard of
	s.after(time.Minute, "a", "b").hears("+a +b")
	s.after(time.Minute, "b").hears("+b -a")
	s.after(time.Minute).hears("-b")
	s.after(2 * time.Hour).hears("")
	s.after(time.Second, "a").hears("+a")
}

func TestAnAlertThatWasOverBeforeItWasSentStillFiresFirst(t *testing.T) {
	s := newScene(t)
	s.to.Gap = 0
	s.after(0, "a").after(time.Second).hears("+a")
	s.after(30 * time.Second).hears("")
	s.after(30 * time.Second).hears("-a")
}

func TestSilencesAndRouting(t *testing.T) {
	s := newScene(t)
	s.to.Match = map[string]rule.Words{"customer": {"a", "b", "c"}}
	silence := func(customer string) {
		s.AddSilences(Silence{ID: customer, Matchers: map[string]string{"customer": customer}, StartsAt: s.at, EndsAt: s.at.Add(10 * time.Minute)})
	}
	silence("c")
	s.after(0, "a", "c", "unrouted").hears("+a")
	s.after(time.Minute, "a", "b").hears("+b +a")
	silence("a")
	s.after(time.Minute, "a").hears("-b open")
	s.after(time.Minute).hears("-a")
	s.after(time.Second, "a").after(2*time.Minute, "a").hears("")
	s.after(10*time.Minute, "a").hears("+a")
}

func TestAFailedSaveIsOfferedAgain(t *testing.T) {
	s := newScene(t)
	s.after(0, "a", "b").after(time.Second, "a")
	if s.Save(false, func([]store.AlertRecord) error { return errors.New("down") }) == nil {
		t.Fatal("the failure was not reported")
	}
	kinds := map[string]int{}
	for range 2 {
		_ = s.Save(false, func(records []store.AlertRecord) error {
			for _, r := range records {
				if r.Body != "" {
					kinds[r.Kind]++
				}
			}
			return nil
		})
	}
	if got := fmt.Sprint(kinds); got != "map[fired:2 history:1 mark:1]" {
		t.Errorf("saved %s", got)
	}
}

func TestARuleHasABoundedNumberOfAlerts(t *testing.T) {
	s := newScene(t)
	verdicts := make([]rule.Verdict, MostAlerts+5)
	for i := range verdicts {
		verdicts[i] = rule.Verdict{Labels: map[string]string{"customer": fmt.Sprint(i)}, Value: float64(i)}
	}
	change := s.Step(s.rule, s.at, verdicts, false)
	if active := s.Active(); change.Dropped != 5 || len(active) != MostAlerts || active[len(active)-1].Value != 5 {
		t.Errorf("dropped %d and kept %d", change.Dropped, len(active))
	}
}
