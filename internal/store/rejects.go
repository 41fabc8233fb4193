package store

import (
	"context"

	"github.com/errledger/errledger/internal/event"
)

// StoredReject is a reject as it is stored.
type StoredReject struct {
	event.Reject
	ID uint64
}

// RejectSearch picks rejects by the time and APIs of its Filter. An empty field admits everything.
type RejectSearch struct {
	Filter
	Reasons   []string
	RequestID string
	// InRecords also looks for RequestID in the bytes, where it stays when a record could not be parsed.
	InRecords bool
}

// Rejects gives a page of rejects, newest first.
func (s *Store) Rejects(ctx context.Context, q RejectSearch, page Page) ([]StoredReject, *Cursor, error) {
	a := page.into(q.args())
	a["reasons"], a["request_id"], a["in_records"] = q.Reasons, q.RequestID, q.InRecords
	found, err := collect(ctx, s, "rejects", a, func(r *StoredReject) []any {
		return []any{&r.ID, &r.Time, (*string)(&r.Reason), &r.Message, &r.Source, &r.API, &r.RequestID, &r.Record}
	})
	found, next := cut(found, page, func(r StoredReject) Cursor { return Cursor{time: r.Time.UnixMilli(), id: r.ID} })
	return found, next, err
}

// RejectCounts gives the number of stored rejects of some APIs, or of all, by reason.
func (s *Store) RejectCounts(ctx context.Context, apis []string) (map[string]uint64, error) {
	counts := map[string]uint64{}
	err := s.query(ctx, "reject_counts", args{"apis": apis}, func(row scanner) error {
		var reason string
		var n uint64
		err := row.Scan(&reason, &n)
		counts[reason] = n
		return err
	})
	return counts, err
}
