package store

import (
	"context"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/credit"
)

// Finding is a row of the findings view.
type Finding struct {
	id   uint64
	Time int64
	Kind audit.Finding

	API, RequestID, Customer, Client, Method, Route, Code string

	Debited, Refunded, Owed, Outstanding credit.Amount
	Original                             string
	OriginalRefunded                     credit.Amount
}

// FindingSearch picks findings. An empty field admits everything.
type FindingSearch struct {
	Filter
	Kinds []string
	// Open admits only findings with credits outstanding, and Closed only the others.
	Open, Closed bool
}

func (q FindingSearch) args() args {
	a := q.Filter.args()
	a["kinds"], a["open"], a["closed"] = q.Kinds, q.Open, q.Closed
	return a
}

func (f *Finding) fields() []any {
	return []any{&f.id, &f.Time, (*string)(&f.Kind), &f.API, &f.RequestID, &f.Customer, &f.Client, &f.Method, &f.Route, &f.Code,
		(*int64)(&f.Debited), (*int64)(&f.Refunded), (*int64)(&f.Owed), (*int64)(&f.Outstanding),
		&f.Original, (*int64)(&f.OriginalRefunded)}
}

// Findings gives a page of findings, newest first.
func (s *Store) Findings(ctx context.Context, q FindingSearch, page Page) ([]Finding, *Cursor, error) {
	found, err := collect(ctx, s, "findings", page.into(q.args()), (*Finding).fields)
	found, next := cut(found, page, func(f Finding) Cursor { return Cursor{f.Time, f.id, string(f.Kind)} })
	return found, next, err
}

// EachFinding streams every finding that matches, newest first, as they stood at one moment.
func (s *Store) EachFinding(ctx context.Context, q FindingSearch, each func(Finding) error) error {
	var f Finding
	dest := f.fields()
	return s.query(ctx, "findings", q.args(), func(row scanner) error {
		if err := row.Scan(dest...); err != nil {
			return err
		}
		return each(f)
	})
}
