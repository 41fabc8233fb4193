package board

import (
	"cmp"
	"slices"
	"time"

	"github.com/errledger/errledger/query/alert/internal/rule"
)

const (
	// lateHold is how long an alert that was over before anyone heard of it is shown as firing. It outlasts
	// Alertmanager's default group_wait, inside which an alert can come and go unseen.
	lateHold = time.Minute
	// repeatResolved is how long resolved alerts are sent again to a receiver that may have forgotten them.
	repeatResolved = 5 * time.Minute
)

// Audience says what one receiver wants to hear.
type Audience struct {
	Name string
	// Match admits an alert whose labels each have one of the listed values.
	Match map[string]rule.Words
	// Gap is the least time between two messages of a group.
	Gap time.Duration
	// RepeatPage and RepeatTicket are how often a group that has not changed is sent again.
	RepeatPage, RepeatTicket time.Duration
	// Forgetful receivers get resolved alerts again for a while too.
	Forgetful bool
}

// Message is the alerts of one group.
type Message struct {
	// Key is the fingerprint of Labels, which all of its alerts have.
	Key              string
	Labels           map[string]string
	Firing, Resolved []Alert
	// Open is set while any alert that the receiver has heard of still fires, even if it is silenced.
	Open bool
	// OnlyResolves is set if the message has no other news, and no repeat is due.
	OnlyResolves bool

	// late holds the fingerprints of those in Firing that are over already.
	late map[string]bool
}

type group struct {
	labels           map[string]string
	firing, resolved []*entry
	last             time.Time
	fresh, ended     bool
	open, waiting    bool
}

func (a Audience) admits(labels map[string]string) bool {
	for name, values := range a.Match {
		if !slices.Contains(values, labels[name]) {
			return false
		}
	}
	return true
}

// Due gives the messages that a receiver should get now, pages first.
func (b *Board) Due(to Audience) (due []Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.now()
	groups := map[string]*group{}
	for _, e := range b.fired {
		if _, heard := e.Told[to.Name]; !heard && !to.admits(e.Labels) {
			continue
		}
		key := Fingerprint(e.Group)
		if groups[key] == nil {
			groups[key] = &group{labels: e.Group}
		}
		groups[key].add(e, to, len(b.silencing(e.Labels)) > 0, now)
	}
	for key, g := range groups {
		repeat := to.RepeatPage
		if g.labels[rule.SeverityLabel] == rule.Ticket {
			repeat = to.RepeatTicket
		}
		repeats := len(g.firing)+len(g.resolved) > 0 && now.Sub(g.last) >= repeat
		if g.waiting || !repeats && (!g.fresh && !g.ended || now.Sub(g.last) < to.Gap) {
			continue
		}
		m := Message{Key: key, Labels: g.labels, Firing: alertsOf(g.firing), Resolved: alertsOf(g.resolved), Open: g.open, late: map[string]bool{}}
		m.OnlyResolves = !g.fresh && (!repeats || len(g.firing) == 0)
		for i := range m.Firing {
			if a := &m.Firing[i]; a.State == Resolved {
				a.Note = "This is told late: it ended at " + a.ResolvedAt.Format("2006-01-02 15:04 UTC") + "."
				a.State, a.ResolvedAt, m.late[a.Fingerprint] = Firing, time.Time{}, true
			}
		}
		due = append(due, m)
	}
	slices.SortFunc(due, func(x, y Message) int {
		return cmp.Or(cmp.Compare(x.Labels[rule.SeverityLabel], y.Labels[rule.SeverityLabel]), cmp.Compare(x.Key, y.Key))
	})
	return due
}

func (g *group) add(e *entry, to Audience, silenced bool, now time.Time) {
	told, heard := e.Told[to.Name]
	if told.At.After(g.last) {
		g.last = told.At
	}
	g.waiting = g.waiting || e.waiting
	switch {
	case told.Resolved:
		if to.Forgetful && now.Sub(e.Ended) < repeatResolved {
			g.resolved = append(g.resolved, e)
		}
	case e.State == Resolved && heard && (!told.Late || now.Sub(told.At) >= lateHold):
		g.resolved, g.ended = append(g.resolved, e), true
	case e.State == Resolved && heard:
		g.open = true
	case e.State == Resolved && e.Unannounced:
	case silenced:
		g.open = g.open || heard
	default:
		g.firing, g.fresh, g.open = append(g.firing, e), g.fresh || !heard, true
	}
}

func alertsOf(entries []*entry) []Alert {
	alerts := make([]Alert, len(entries))
	for i, e := range entries {
		alerts[i] = e.Alert
	}
	slices.SortFunc(alerts, Compare)
	return alerts
}

// Told records that a receiver has taken a message.
func (b *Board) Told(receiver string, m Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, a := range slices.Concat(m.Firing, m.Resolved) {
		e := b.fired[a.Fingerprint]
		if e == nil {
			continue
		}
		before, heard := e.Told[receiver]
		told := notice{At: b.now(), Resolved: a.State == Resolved, Late: m.late[a.Fingerprint]}
		if e.Told[receiver] = told; told.Resolved && !e.FiredAt.Equal(a.FiredAt) {
			delete(e.Told, receiver) // it fired again while its end was being sent
		}
		// A mere repeat is saved with the next whole state.
		if !heard || before.Resolved != told.Resolved {
			b.unsaved[record{firedKind, a.Fingerprint}] = nil
		}
	}
}
