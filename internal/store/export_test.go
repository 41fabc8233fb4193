package store

import (
	"context"
	"maps"
	"slices"
)

// WriteAndDie does what Write does, but stops before the mark. It gives a function that writes the mark late.
func (s *Store) WriteAndDie(ctx context.Context, b *Batch) (mark func() error, err error) {
	m := s.newMark(slices.Sorted(maps.Keys(b.minutes)), uint64(b.timed()))
	return func() error { return s.putMarks(ctx, m.in(marked)) }, s.writeUnmarked(ctx, b, m)
}

// Exec runs SQL of a test's own.
func (s *Store) Exec(ctx context.Context, sql string) error { return s.conn.Exec(ctx, sql) }

// Scalar gives the one value of a test's own query, as text.
func (s *Store) Scalar(ctx context.Context, sql string) (text string, err error) {
	err = s.conn.QueryRow(ctx, "SELECT ifNull(toString(("+sql+")), '')").Scan(&text)
	return text, err
}

// Migrations gives the statements of each migration for a layout.
func (c Cluster) Migrations() ([][]string, error) { return c.migrations("errledger") }
