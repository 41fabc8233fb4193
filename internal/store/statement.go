package store

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"strings"
	"text/template"
	"time"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/ext"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/errledger/errledger/internal/store/block"
)

//go:embed sql/*.sql
var statementFiles embed.FS

// statementTimeout bounds a statement whose caller set no deadline. Without one a dead peer would hang it.
const statementTimeout = 5 * time.Minute

// maintenanceTimeout is the deadline of work that reads or rewrites whole tables.
const maintenanceTimeout = 48 * time.Hour

// args are a statement's inputs. A block.Block becomes a table of that name, a `fragment` is written into the
// text, and anything else is a {name:Type} parameter. A statement is a template, and may test any of them.
type args map[string]any

// fragment is SQL chosen by this package. A user's text is never one.
type fragment string

type scanner interface{ Scan(dest ...any) error }

func parseStatements() (*template.Template, error) {
	return template.New("").Funcs(template.FuncMap{"list": func(words ...string) []string { return words }}).
		ParseFS(statementFiles, "sql/*.sql")
}

// exec runs the statement in sql/<name>.sql.
func (s *Store) exec(ctx context.Context, name string, a args) error {
	return s.run(ctx, name, a, s.conn.Exec)
}

// query runs the statement in sql/<name>.sql and calls each for every row.
func (s *Store) query(ctx context.Context, name string, a args, each func(scanner) error) error {
	return s.run(ctx, name, a, func(ctx context.Context, text string, parameters ...any) error {
		rows, err := s.conn.Query(ctx, text, parameters...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if err := each(rows); err != nil {
				return err
			}
		}
		return rows.Err()
	})
}

// queryRow scans the one row of a statement, and leaves dest alone if there is none.
func (s *Store) queryRow(ctx context.Context, name string, a args, dest ...any) error {
	return s.query(ctx, name, a, func(row scanner) error { return row.Scan(dest...) })
}

// collect gives a value for each row of a statement. fields says where in the value each column goes.
func collect[T any](ctx context.Context, s *Store, name string, a args, fields func(*T) []any) ([]T, error) {
	var all []T
	var value T
	dest := fields(&value)
	err := s.query(ctx, name, a, func(row scanner) error {
		err := row.Scan(dest...)
		all = append(all, value)
		return err
	})
	return all, err
}

// insert writes a block's rows to the columns of the same names. stamp, if named, is one more column with the
// same value in every row.
func (s *Store) insert(ctx context.Context, table string, rows block.Block, stamp string, value uint64) error {
	if rows.Rows() == 0 {
		return nil
	}
	names := make([]string, len(rows))
	for i, field := range rows {
		names[i] = field.Name
	}
	return s.exec(ctx, "insert", args{
		"table": fragment(table), "columns": fragment(strings.Join(names, ", ")), "rows": rows,
		"stamp": fragment(stamp), "value": value,
	})
}

func (s *Store) run(ctx context.Context, name string, a args, send func(context.Context, string, ...any) error) error {
	var text strings.Builder
	if err := s.statements.ExecuteTemplate(&text, name+".sql", a); err != nil {
		return err
	}
	var parameters []any
	var tables []*ext.Table
	for key, value := range a {
		switch value := value.(type) {
		case fragment:
		case block.Block:
			table, err := value.External(key)
			if err != nil {
				return err
			}
			tables = append(tables, table)
		default:
			if strings.Contains(text.String(), "{"+key+":") {
				parameters = append(parameters, clickhouse.Named(key, value))
			}
		}
	}
	if _, bounded := ctx.Deadline(); !bounded {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, statementTimeout)
		defer cancel()
	}
	ctx = clickhouse.Context(ctx, clickhouse.WithExternalTable(tables...),
		clickhouse.WithProgress(func(p *clickhouse.Progress) { s.rowsRead.Add(p.Rows) }))

	if table, ok := a["table"].(fragment); ok {
		name += "_" + string(table)
	}
	began := time.Now()
	err := send(ctx, text.String(), parameters...)
	took := time.Since(began)
	s.Logger.Debug("statement", "name", name, "took", took)
	s.metrics.statementTime.Record(ctx, took.Seconds(), metric.WithAttributes(attribute.String("statement", name)))
	if refusal := (*clickhouse.Exception)(nil); errors.As(err, &refusal) {
		// A message may go on to repeat the whole statement, and a shard's stack.
		for _, tail := range []string{"In scope", "Stack trace"} {
			refusal.Message, _, _ = strings.Cut(refusal.Message, tail)
		}
	}
	if err != nil {
		return fmt.Errorf("clickhouse %s: %w", name, err)
	}
	return nil
}

// TooCostly reports whether a query failed for the time or memory that it needed, and not for an outage.
func TooCostly(err error) bool {
	const timeoutExceeded, tooSlow, memoryLimitExceeded = 159, 160, 241
	var refusal *clickhouse.Exception
	return errors.As(err, &refusal) &&
		(refusal.Code == timeoutExceeded || refusal.Code == tooSlow || refusal.Code == memoryLimitExceeded)
}
