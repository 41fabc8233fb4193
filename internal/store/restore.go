package store

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/klauspost/compress/zstd"

	"github.com/errledger/errledger/internal/store/block"
)

// restoreBytes is how much text one insert of a restore carries.
const restoreBytes = 32 << 20

// Restore loads a backup into a database that holds no events, and then migrates it. The whole file is checked
// before anything is written, and a restore that was cut short can be run again.
func Restore(ctx context.Context, o Options, file io.ReadSeeker, progress func(table string, rows int64)) error {
	header, err := readBackup(file, func(backupSection) error { return nil }, func(string) error { return nil })
	if err != nil {
		return err
	}
	s, err := attach(ctx, o)
	if err != nil {
		return err
	}
	defer s.Close()
	if err := s.migrate(ctx, header.Schema); err != nil {
		return err
	}
	if err := s.claimForRestore(ctx, header); err != nil {
		return err
	}
	l := loader{store: s, progress: progress}
	if l.tables, err = s.tables(ctx); err != nil {
		return err
	}
	_, err = readBackup(file, func(next backupSection) error { return l.begin(ctx, next) }, func(row string) error { return l.add(ctx, row) })
	if err != nil {
		return err
	}
	if err := s.migrate(ctx, SchemaVersion()); err != nil {
		return err
	}
	// Writes that were under way during the backup may be in it without their marks.
	horizon, err := s.Horizon(ctx)
	if err != nil {
		return err
	}
	unfrozen := Filter{From: time.UnixMilli(horizon.Frozen), To: time.UnixMilli(lastTime)}
	_, err = s.markAgain(ctx, unfrozen, batchAt(header.Began.Add(-lease).UnixMicro()))
	return err
}

// claimForRestore refuses a database with data, unless that came from the same backup.
func (s *Store) claimForRestore(ctx context.Context, header backupHeader) error {
	name := "restored " + header.Began.Format(time.RFC3339Nano)
	begun, _, err := s.readNote(ctx, name)
	if err != nil || begun != 0 {
		return err
	}
	var rows uint64
	if err := s.queryRow(ctx, "rows_held", nil, &rows); err != nil {
		return err
	}
	if rows > 0 {
		return errors.New("the database already holds events, and nothing was changed: restore into a new --data folder or a new database")
	}
	return s.note(ctx, name, 1, nil)
}

// readBackup reads a backup from its start, and fails unless it is whole.
func readBackup(file io.ReadSeeker, section func(backupSection) error, row func(string) error) (header backupHeader, err error) {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return header, fmt.Errorf("read the backup: %w", err)
	}
	unpacked, err := zstd.NewReader(file, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return header, err
	}
	defer unpacked.Close()
	lines := bufio.NewReader(unpacked)
	if first, _ := lines.ReadSlice('\n'); json.Unmarshal(first, &header) != nil || header.Format != backupFormat {
		return header, errors.New("this file is not an errledger backup, or its start is damaged")
	}
	if header.Schema > SchemaVersion() {
		return header, fmt.Errorf("the backup has schema version %d, from a newer errledger, and this one knows up to %d: upgrade errledger",
			header.Schema, SchemaVersion())
	}
	for ended := false; ; {
		line, err := lines.ReadString('\n')
		var next backupSection
		switch {
		case ended && errors.Is(err, io.EOF):
			return header, nil
		case err != nil:
			return header, fmt.Errorf("the backup is cut short or damaged: %w", err)
		case line[0] == '(':
			err = row(line[:len(line)-1])
		case json.Unmarshal([]byte(line), &next) != nil:
			err = errors.New("the backup is damaged: a line is neither a row nor a table's heading")
		default:
			ended, err = next.End, section(next)
		}
		if err != nil {
			return header, err
		}
	}
}

// loader inserts the rows of a backup, table by table.
type loader struct {
	store    *Store
	tables   []table
	progress func(table string, rows int64)

	current backupSection
	// tuple is the type of the current table's rows, taken from the server and never from the file.
	tuple   string
	pending []string
	bytes   int
	rows    int64
}

func (l *loader) begin(ctx context.Context, next backupSection) error {
	if err := l.flush(ctx); err != nil {
		return err
	}
	if l.current.Table != "" {
		l.progress(l.current.Table, l.rows)
	}
	if l.current, l.rows = next, 0; next.End {
		return nil
	}
	i := slices.IndexFunc(l.tables, func(t table) bool { return t.name == next.Table })
	if i < 0 || !slices.Equal(l.tables[i].columns, next.Columns) {
		return fmt.Errorf("the backup's table %q does not fit this database: restore into a new --data folder or a new database", next.Table)
	}
	l.tuple = "Tuple(" + strings.Join(l.tables[i].types, ", ") + ")"
	return nil
}

func (l *loader) add(ctx context.Context, row string) error {
	l.pending, l.bytes, l.rows = append(l.pending, row), l.bytes+len(row), l.rows+1
	if l.bytes < restoreBytes {
		return nil
	}
	return l.flush(ctx)
}

func (l *loader) flush(ctx context.Context) error {
	if len(l.pending) == 0 {
		return nil
	}
	rows := block.OfStrings(l.pending)
	l.pending, l.bytes = nil, 0
	return l.store.exec(ctx, "load", args{
		"table": fragment(l.current.Table), "columns": identifiers(l.current.Columns), "tuple": fragment(quote(l.tuple, '\'')), "rows": rows,
	})
}

func identifiers(names []string) fragment {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = quote(name, '`')
	}
	return fragment(strings.Join(quoted, ", "))
}
