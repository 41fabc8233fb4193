package board

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// MostAlerts bounds the pending and firing alerts of one rule. Past it, the worst new ones are taken.
const MostAlerts = 10_000

// The evidence of a firing alert is gathered again after a quarter of the alert's age, within these bounds.
const soonestEvidence, latestEvidence = 10 * time.Minute, 4 * time.Hour

// Board is safe for concurrent use.
type Board struct {
	now func() time.Time

	mu sync.Mutex
	// pending and fired are by fingerprint. A resolved alert stays in fired while receivers may need to hear of it.
	pending, fired map[string]*entry
	silences       map[string]Silence
	marks          map[string]Mark
	// unsaved holds the records to write. Those of pending, fired and marks are read at the time of writing.
	unsaved map[record]*Alert
}

// Mark is how far a rule has been evaluated.
type Mark struct {
	At    time.Time `json:"evaluated_at,omitzero"`
	Error string    `json:"error,omitempty"`
}

// New makes an empty board.
func New(now func() time.Time) *Board {
	return &Board{
		now: now, pending: map[string]*entry{}, fired: map[string]*entry{},
		silences: map[string]Silence{}, marks: map[string]Mark{}, unsaved: map[record]*Alert{},
	}
}

// Change is what one step did.
type Change struct {
	Fired, Resolved []Alert
	// Dropped counts the verdicts beyond MostAlerts.
	Dropped int
}

// Step moves a rule's alerts on to a moment. With hold set, data may be missing, and nothing resolves.
func (b *Board) Step(r *rule.Rule, at time.Time, verdicts []rule.Verdict, hold bool) (change Change) {
	b.mu.Lock()
	defer b.mu.Unlock()
	at = at.UTC().Truncate(time.Millisecond)
	b.marks[r.Name] = Mark{At: at}
	unseen := map[string]*entry{}
	for _, set := range []map[string]*entry{b.pending, b.fired} {
		for key, e := range set {
			if e.Rule == r.Name && e.State != Resolved {
				unseen[key] = e
			}
		}
	}
	room := MostAlerts - len(unseen)
	if len(verdicts) > room {
		slices.SortStableFunc(verdicts, func(x, y rule.Verdict) int { return cmp.Compare(y.Value, x.Value) })
	}
	for _, v := range verdicts {
		key := Fingerprint(v.Labels)
		e := unseen[key]
		if v.Unknown || e == nil && v.OnlyKeeps {
			delete(unseen, key)
			continue
		}
		if e == nil {
			// A page that is still kept firing goes on hiding its ticket.
			if page := b.pageOver(v.Labels); page != nil && page.State == Firing && (hold || r.KeepFiringFor > 0 || unseen[page.Fingerprint] == nil) {
				continue
			}
			if room--; room < 0 {
				change.Dropped++
				continue
			}
			e = b.begin(r, key, v.Labels, at)
		}
		delete(unseen, key)
		e.Summary, e.Value, e.Threshold, e.Runbook = v.Summary, v.Value, v.Threshold, r.Runbook
		e.ClearSince, e.evidence = time.Time{}, v.Evidence
		if e.State == Pending && at.Sub(e.Since) >= r.For.Std() {
			b.fire(e, at)
			change.Fired = append(change.Fired, e.Alert)
		}
	}
	for _, e := range unseen {
		if b.clear(r, e, at, hold) {
			change.Resolved = append(change.Resolved, e.Alert)
		}
	}
	return change
}

func (b *Board) begin(r *rule.Rule, key string, labels map[string]string, at time.Time) *entry {
	e := &entry{
		Alert: Alert{Fingerprint: key, Rule: r.Name, Kind: r.Kind, Severity: labels[rule.SeverityLabel], State: Pending, Labels: labels, Since: at},
		Group: map[string]string{rule.NameLabel: r.Name, rule.SeverityLabel: labels[rule.SeverityLabel]},
	}
	for _, name := range r.GroupBy {
		if value := labels[name]; value != "" {
			e.Group[name] = value
		}
	}
	b.pending[key], b.unsaved[record{pendingKind, key}] = e, nil
	return e
}

func (b *Board) fire(e *entry, at time.Time) {
	key := e.Fingerprint
	e.State, e.FiredAt, e.waiting, e.Told = Firing, at, !e.evidence.To.IsZero(), map[string]notice{}
	// To a receiver that has not heard of the last spell's end, this is still that spell.
	if last := b.fired[key]; last != nil {
		for receiver, told := range last.Told {
			if !told.Resolved {
				e.Told[receiver] = told
			}
		}
	}
	delete(b.pending, key)
	b.fired[key] = e
	b.unsaved[record{pendingKind, key}], b.unsaved[record{firedKind, key}] = nil, nil
}

// clear deals with an alert whose condition does not hold, and reports whether that resolved it.
func (b *Board) clear(r *rule.Rule, e *entry, at time.Time, hold bool) bool {
	page := b.pageOver(e.Labels)
	switch {
	case e.State == Firing && page != nil && page.State == Firing:
		e.Note, e.Unannounced = "A page has taken its place.", true
	case hold || page != nil:
		return false
	case e.State == Pending:
		delete(b.pending, e.Fingerprint)
		b.unsaved[record{pendingKind, e.Fingerprint}] = nil
		return false
	default:
		if e.ClearSince.IsZero() {
			e.ClearSince = at
		}
		if at.Sub(e.ClearSince) < r.KeepFiringFor.Std() {
			return false
		}
	}
	b.resolve(e, at)
	return true
}

// pageOver gives the pending or firing page that differs from a ticket only in its severity.
func (b *Board) pageOver(labels map[string]string) *entry {
	if labels[rule.SeverityLabel] != rule.Ticket {
		return nil
	}
	labels = maps.Clone(labels)
	labels[rule.SeverityLabel] = rule.Page
	if page := b.fired[Fingerprint(labels)]; page != nil && page.State == Firing {
		return page
	}
	return b.pending[Fingerprint(labels)]
}

func (b *Board) resolve(e *entry, at time.Time) {
	e.State, e.ResolvedAt, e.Ended = Resolved, at, b.now()
	if at.Before(e.FiredAt) {
		e.ResolvedAt = e.FiredAt
	}
	e.SilencedBy = b.silencing(e.Labels)
	e.Unannounced = e.Unannounced || len(e.SilencedBy) > 0
	b.unsaved[record{firedKind, e.Fingerprint}] = nil
	b.keepInHistory(e)
}

func (b *Board) keepInHistory(e *entry) {
	b.unsaved[record{historyKind, HistoryKey(e.ResolvedAt) + e.Fingerprint}] = new(e.Alert)
}

// Wanting gives the keys of a rule's alerts that need evidence, and a range that covers them all.
func (b *Board) Wanting(r *rule.Rule) (keys []string, all rule.Range) {
	b.mu.Lock()
	defer b.mu.Unlock()
	// One query serves them all, so all are refreshed when any is due.
	refresh := false
	for _, e := range b.fired {
		keep := min(max(b.now().Sub(e.Since)/4, soonestEvidence), latestEvidence)
		refresh = refresh || e.Rule == r.Name && e.refreshable() && b.now().Sub(e.gathered) > keep
	}
	for _, e := range b.fired {
		if e.Rule != r.Name {
			continue
		}
		if e.asked = e.waiting || refresh && e.refreshable(); !e.asked {
			continue
		}
		if keys = append(keys, r.Key(e.Labels)); len(keys) == 1 {
			all = e.evidence
		}
		all.From = slices.MinFunc([]time.Time{all.From, e.evidence.From}, time.Time.Compare)
		all.Latest = slices.MinFunc([]time.Time{all.Latest, e.evidence.Latest}, time.Time.Compare)
		all.To = slices.MaxFunc([]time.Time{all.To, e.evidence.To}, time.Time.Compare)
	}
	return keys, all
}

func (e *entry) refreshable() bool { return e.State == Firing && !e.waiting && !e.evidence.To.IsZero() }

// Supply gives a rule's alerts what evidence was found, and lets them be sent with or without.
func (b *Board) Supply(r *rule.Rule, found map[string]store.AlertEvidence) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for key, e := range b.fired {
		if e.Rule != r.Name || !e.asked && !e.waiting {
			continue
		}
		if evidence, ok := found[r.Key(e.Labels)]; ok {
			e.AlertEvidence, b.unsaved[record{firedKind, key}] = evidence, nil
			if e.State == Resolved {
				b.keepInHistory(e)
			}
		}
		e.asked, e.waiting, e.gathered = false, false, b.now()
	}
}

// Fail records why a rule could not be evaluated.
func (b *Board) Fail(name, cause string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if mark := b.marks[name]; mark.Error != cause {
		b.marks[name] = Mark{At: mark.At, Error: cause}
	}
}

// Mark gives how far a rule has been evaluated.
func (b *Board) Mark(name string) Mark {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.marks[name]
}

// Active gives the alerts that are pending or firing, in the order of Compare.
func (b *Board) Active() []Alert {
	b.mu.Lock()
	defer b.mu.Unlock()
	var active []Alert
	for _, set := range []map[string]*entry{b.pending, b.fired} {
		for _, e := range set {
			if e.State != Resolved {
				active = append(active, e.Alert)
				active[len(active)-1].SilencedBy = b.silencing(e.Labels)
			}
		}
	}
	slices.SortFunc(active, Compare)
	return active
}

// Quiet reports whether there is nothing that a receiver could need to hear of.
func (b *Board) Quiet() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.fired) == 0
}

// AddSilences adds to those known. A silence only ever gets shorter, so a stale copy changes nothing.
func (b *Board) AddSilences(silences ...Silence) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range silences {
		if known, ok := b.silences[s.ID]; !ok || s.EndsAt.Before(known.EndsAt) {
			b.silences[s.ID] = s
		}
	}
	maps.DeleteFunc(b.silences, func(_ string, s Silence) bool { return b.now().Sub(s.EndsAt) > time.Hour })
}

func (b *Board) silencing(labels map[string]string) (ids []string) {
	for id, s := range b.silences {
		if s.covers(labels, b.now()) {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}
