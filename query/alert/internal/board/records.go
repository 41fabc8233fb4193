package board

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// The kinds of stored record.
const (
	pendingKind = "pending"
	firedKind   = "fired"
	markKind    = "mark"
	historyKind = "history"
	silenceKind = "silence"
)

// A resolved alert is forgotten after keepResolved, or after keepUntold if a receiver still thinks that it fires.
const keepResolved, keepUntold = time.Hour, 24 * time.Hour

type record struct{ kind, key string }

// StateSearch finds the records that Restore takes.
func StateSearch() store.AlertSearch {
	return store.AlertSearch{Kinds: []string{pendingKind, firedKind, markKind, silenceKind}}
}

// SilenceSearch finds the silences.
func SilenceSearch() store.AlertSearch { return store.AlertSearch{Kinds: []string{silenceKind}} }

// HistorySearch finds resolved alerts, whose keys begin with the HistoryKey of their end.
func HistorySearch() store.AlertSearch { return store.AlertSearch{Kinds: []string{historyKind}} }

// HistoryKey sorts as times do.
func HistoryKey(t time.Time) string { return fmt.Sprintf("%015d", max(t.UnixMilli(), 0)) }

// Record gives a silence as it is stored.
func (s Silence) Record() store.AlertRecord { return encode(record{silenceKind, s.ID}, s) }

func encode(r record, value any) store.AlertRecord {
	body, _ := json.Marshal(value) // plain data with finite numbers
	return store.AlertRecord{Kind: r.kind, Key: r.key, Body: string(body)}
}

// Decode reads the bodies of records of one kind.
func Decode[T Alert | Silence](records []store.AlertRecord) ([]T, error) {
	values := make([]T, len(records))
	for i, r := range records {
		if err := json.Unmarshal([]byte(r.Body), &values[i]); err != nil {
			return nil, fmt.Errorf("read %s %s: %w", r.Kind, r.Key, err)
		}
	}
	return values, nil
}

// Restore adds stored state to the board. What the board has learnt since it was made stands.
func (b *Board) Restore(records []store.AlertRecord) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, r := range records {
		var err error
		switch r.Kind {
		case silenceKind:
			err = restore(b.silences, r)
		case markKind:
			err = restore(b.marks, r)
		case pendingKind:
			err = restore(b.pending, r)
		case firedKind:
			err = restore(b.fired, r)
		}
		if err != nil {
			return fmt.Errorf("read %s %s: %w", r.Kind, r.Key, err)
		}
	}
	for key, e := range b.fired {
		if e.State == Firing {
			delete(b.pending, key)
		}
		if e.Told == nil {
			e.Told = map[string]notice{}
		}
		// A receiver that was added since has no use for what is over.
		e.Unannounced = e.Unannounced || e.State == Resolved && len(e.Told) > 0
	}
	return nil
}

func restore[T any](into map[string]T, r store.AlertRecord) error {
	if _, known := into[r.Key]; known {
		return nil
	}
	var value T
	err := json.Unmarshal([]byte(r.Body), &value)
	if err == nil {
		into[r.Key] = value
	}
	return err
}

// Retire ends the alerts of every rule but these.
func (b *Board) Retire(rules []*rule.Rule) {
	b.mu.Lock()
	defer b.mu.Unlock()
	gone := func(e *entry) bool {
		return !slices.ContainsFunc(rules, func(r *rule.Rule) bool { return r.Name == e.Rule })
	}
	for key, e := range b.pending {
		if gone(e) {
			delete(b.pending, key)
			b.unsaved[record{pendingKind, key}] = nil
		}
	}
	for _, e := range b.fired {
		if gone(e) && e.State == Firing {
			e.Note, e.Unannounced = "Its rule was removed from the settings.", true
			b.resolve(e, b.now().UTC().Truncate(time.Millisecond))
		}
	}
}

// Save hands what has changed to write, or with `all` set the whole state. If write fails, the next call offers the
// same again. Calls must not overlap.
func (b *Board) Save(all bool, write func([]store.AlertRecord) error) error {
	records, taken := b.take(all)
	if len(records) == 0 {
		return nil
	}
	err := write(records)
	if err != nil {
		b.mu.Lock()
		defer b.mu.Unlock()
		for r, past := range taken {
			if _, newer := b.unsaved[r]; !newer {
				b.unsaved[r] = past
			}
		}
	}
	return err
}

func (b *Board) take(all bool) (records []store.AlertRecord, taken map[record]*Alert) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.forget()
	sets := map[string]map[string]*entry{pendingKind: b.pending, firedKind: b.fired}
	for kind, set := range sets {
		for key, e := range set {
			if all && e.State != Resolved {
				b.unsaved[record{kind, key}] = nil
			}
		}
	}
	if len(b.unsaved) == 0 && !all {
		return nil, nil
	}
	taken, b.unsaved = b.unsaved, map[record]*Alert{}
	for r, past := range taken {
		switch e := sets[r.kind][r.key]; {
		case past != nil:
			records = append(records, encode(r, past))
		case e != nil:
			records = append(records, encode(r, e))
		default:
			records = append(records, store.AlertRecord{Kind: r.kind, Key: r.key})
		}
	}
	// The marks go with every change, so that a restart goes on from the moment that the state is of.
	for name, mark := range b.marks {
		records = append(records, encode(record{markKind, name}, mark))
	}
	return records, taken
}

func (b *Board) forget() {
	for key, e := range b.fired {
		keep := keepResolved
		for _, told := range e.Told {
			if !told.Resolved {
				keep = keepUntold
			}
		}
		if e.State == Resolved && b.now().Sub(e.Ended) > keep {
			delete(b.fired, key)
			b.unsaved[record{firedKind, key}] = nil
		}
	}
}

// Discard drops what is over and what is unsaved, on a board that is never saved or sent from.
func (b *Board) Discard() {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.DeleteFunc(b.fired, func(_ string, e *entry) bool { return e.State == Resolved })
	clear(b.unsaved)
}

// IsHistoryKey reports whether a text could be the key of a resolved alert.
func IsHistoryKey(text string) bool {
	return len(text) == len(HistoryKey(time.Time{})+Fingerprint(nil)) && strings.Trim(text, "0123456789abcdef") == ""
}
