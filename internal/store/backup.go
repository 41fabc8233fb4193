package store

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"slices"
	"time"

	"github.com/klauspost/compress/zstd"
)

// A backup is zstd-compressed lines: a backupHeader, then for each table a backupSection and its rows, then a
// section with End set. Headers and sections are JSON. A row is a tuple as ClickHouse writes it, so it starts with
// a parenthesis and is exact. Nothing in it depends on the layout, so it also moves data between servers.
type backupHeader struct {
	Format string    `json:"format"`
	Schema int       `json:"schema"`
	Began  time.Time `json:"began"`
}

const backupFormat = "errledger backup 1"

type backupSection struct {
	Table   string   `json:"table,omitempty"`
	Columns []string `json:"columns,omitempty"`
	End     bool     `json:"end,omitempty"`
}

// copyOrder lets a backup be taken under load. What is derived comes before what it is derived from, the index
// after the events that it covers, and the clock after every version. Other tables may come first in any order.
var copyOrder = []string{"notes", "marks", "cells", "retries", "postings", "events", "ledger", "refs", "clock"}

type table struct {
	name           string
	columns, types []string
}

// tables lists the tables that hold data, in copyOrder.
func (s *Store) tables(ctx context.Context) ([]table, error) {
	tables, err := collect(ctx, s, "tables", args{"suffix": s.Cluster.local("")}, func(t *table) []any {
		return []any{&t.name, &t.columns, &t.types}
	})
	slices.SortStableFunc(tables, func(a, b table) int { return slices.Index(copyOrder, a.name) - slices.Index(copyOrder, b.name) })
	return tables, err
}

// Backup writes all the data to w while the store stays in use. It holds at least every event that was
// acknowledged before the call. progress is told the number of rows as each table is finished.
func (s *Store) Backup(ctx context.Context, w io.Writer, progress func(table string, rows int64)) error {
	tables, err := s.tables(ctx)
	if err != nil {
		return err
	}
	packed, err := zstd.NewWriter(w, zstd.WithEncoderConcurrency(1))
	if err != nil {
		return err
	}
	lines := bufio.NewWriter(packed)
	headers := json.NewEncoder(lines)
	if err := headers.Encode(backupHeader{backupFormat, SchemaVersion(), time.Now().UTC()}); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, maintenanceTimeout)
	defer cancel()
	for _, t := range tables {
		if err := headers.Encode(backupSection{Table: t.name, Columns: t.columns}); err != nil {
			return err
		}
		var rows int64
		var line string
		err := s.query(ctx, "dump", args{"table": fragment(t.name), "columns": identifiers(t.columns)}, func(row scanner) error {
			if err := row.Scan(&line); err != nil {
				return err
			}
			rows++
			_, _ = lines.WriteString(line) // the next write repeats any error
			return lines.WriteByte('\n')
		})
		if err != nil {
			return err
		}
		progress(t.name, rows)
	}
	if err := headers.Encode(backupSection{End: true}); err != nil {
		return err
	}
	if err := lines.Flush(); err != nil {
		return err
	}
	return packed.Close()
}
