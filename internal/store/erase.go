package store

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Erased counts what Erase deleted.
type Erased struct{ Requests, LedgerEvents, Rejects uint64 }

// Erase deletes a customer's requests, their ledger events and findings, and the rejects that name the customer,
// and takes them out of the trends. Minutes whose requests have expired cannot be recounted, and keep the
// customer's numbers under the name "(erased)". An erasure that was cut short can be run again.
func (s *Store) Erase(ctx context.Context, customer string) (Erased, error) {
	ctx, cancel := context.WithTimeout(ctx, maintenanceTimeout)
	defer cancel()
	// ClickHouse keeps the text of its mutations, so they name the customer only by a digest.
	a := args{"digest": fmt.Sprintf("%X", sha256.Sum256([]byte(customer))), "customer": customer, "quoted": asInJSON(customer), "suffix": fragment("")}
	var erased Erased
	if err := s.queryRow(ctx, "erase_counts", a, &erased.Requests, &erased.LedgerEvents); err != nil {
		return erased, err
	}
	rejects, err := collect(ctx, s, "erase_rejects", a, func(id *uint64) []any { return []any{id} })
	if err != nil {
		return erased, err
	}
	erased.Rejects = uint64(len(rejects))
	for ids := range slices.Chunk(rejects, 5000) {
		if err := s.mutate(ctx, args{"ids": ids}, "rejects"); err != nil {
			return erased, err
		}
	}
	// The ledger goes first, since the requests say whose its events are.
	if err := s.mutate(ctx, a, "ledger", "events", "retries", "postings"); err != nil {
		return erased, err
	}
	if err := s.recountWithout(ctx, a); err != nil {
		return erased, err
	}
	if err := s.mutate(ctx, a, "cells"); err != nil {
		return erased, err
	}
	return erased, s.eraseFromAlerts(ctx, customer)
}

// asInJSON gives the usual ways in which a JSON encoder writes a string.
func asInJSON(text string) (spellings []string) {
	for _, escapeHTML := range []bool{false, true} {
		var out strings.Builder
		encoder := json.NewEncoder(&out)
		encoder.SetEscapeHTML(escapeHTML)
		_ = encoder.Encode(text) // a string always encodes
		spellings = append(spellings, strings.TrimSpace(out.String()))
	}
	return spellings
}

func (s *Store) mutate(ctx context.Context, a args, tables ...string) error {
	a["suffix"], a["database"] = fragment(s.Cluster.local("")), fragment(quote(s.server.Auth.Database, '`'))
	return s.eachServer(ctx, func(conn driver.Conn) error {
		for _, table := range tables {
			a["table"] = fragment(table)
			if err := s.run(ctx, "erase", a, conn.Exec); err != nil {
				return err
			}
		}
		return nil
	})
}

// recountWithout recomputes the minutes in which the customer has cells.
func (s *Store) recountWithout(ctx context.Context, a args) error {
	horizon, err := s.Horizon(ctx)
	if err != nil {
		return err
	}
	minutes, err := collect(ctx, s, "erase_minutes", a, func(minute *int64) []any { return []any{minute} })
	if err != nil {
		return err
	}
	for chunk := range slices.Chunk(minutes, 240) {
		first, _ := slices.BinarySearch(chunk, horizon.Dropped/1000)
		if err := s.recompute(ctx, chunk[first:], chunk[first:], chunk); err != nil {
			return err
		}
	}
	return nil
}
