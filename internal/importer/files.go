package importer

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/records"
)

// Files says what to import.
type Files struct {
	// Names holds paths, or - for Stdin. Each is an upload of its own.
	Names []string
	Stdin io.Reader
	// API is that of records that name none.
	API     string
	Options records.Options
}

// serverError ends a whole import, whereas a file's own error ends only that file.
type serverError struct{ error }

// Import sends the files one after another, and reports whether every record of every file was taken.
func (im *Importer) Import(ctx context.Context, files Files) (clean bool, err error) {
	for _, name := range files.Names {
		if info, err := os.Stat(name); name != "-" && err != nil {
			return false, fmt.Errorf("nothing was imported: %w", err)
		} else if name != "-" && info.IsDir() {
			return false, fmt.Errorf("nothing was imported: %q is a folder; name the files in it", name)
		}
	}
	var all Totals
	clean = true
	for _, name := range files.Names {
		totals, err := im.importFile(ctx, name, files)
		all.add(totals)
		if err == nil || totals != (Totals{}) {
			say(im.Out, "%s: %v", shown(name), totals)
		}
		if errors.As(err, &serverError{}) {
			return false, fmt.Errorf("%w\nRun the same import again to finish it: nothing is counted twice", err)
		} else if err != nil {
			say(im.Log, "errledger: %s: %v", shown(name), err)
			clean = false
		}
	}
	if len(files.Names) > 1 {
		say(im.Out, "%d files: %v", len(files.Names), all)
	}
	return clean && all.Rejected == 0, nil
}

func shown(name string) string {
	if name == "-" {
		return "stdin"
	}
	return name
}

func (im *Importer) importFile(ctx context.Context, name string, files Files) (totals Totals, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	input := files.Stdin
	if name != "-" {
		file, err := os.Open(name)
		if err != nil {
			return totals, err
		}
		defer file.Close()
		input = file
	}
	bar := newProgress(im.Log, shown(name), input)
	defer bar.finish()

	query := url.Values{"source": {fmt.Sprintf("%.60s", filepath.Base(shown(name)))}}
	if files.API != "" {
		query.Set("api", files.API)
	}
	out := &parts{im: im, query: query, sent: make(chan *part, 1)}
	files.Options.Name = name
	var (
		notes   []string
		readErr error
	)
	// A read of a pipe cannot be interrupted, so nothing waits for this goroutine once ctx has ended.
	go func() {
		defer out.close(ctx)
		notes, readErr = split(ctx, io.TeeReader(input, bar), files.Options, out)
	}()
	for acknowledged := 0; ; {
		next, err := await(ctx, out.sent)
		if err != nil && acknowledged > 0 {
			return totals, serverError{fmt.Errorf("%q is stored up to line %d: %w", shown(name), acknowledged, err)}
		} else if err != nil {
			return totals, serverError{err}
		} else if next == nil {
			break
		}
		for _, reject := range next.receipt.Rejected {
			bar.above(func() { say(im.Out, "%s line %d: %s: %s", shown(name), reject.Line, reject.Reason, reject.Message) })
		}
		totals.add(Totals{next.receipt.Accepted, len(next.receipt.Rejected), next.receipt.Skipped})
		acknowledged = next.lastLine
	}
	if totals == (Totals{}) && readErr == nil {
		notes = append(notes, "it holds no records")
	}
	for _, note := range notes {
		bar.above(func() { say(im.Log, "%s: %s", shown(name), note) })
	}
	return totals, readErr
}

var errInterrupted = errors.New("interrupted")

// await gives the next part once it is acknowledged, or nil after the last.
func await(ctx context.Context, sent <-chan *part) (next *part, err error) {
	select {
	case next = <-sent:
	case <-ctx.Done():
	}
	if next != nil {
		<-next.done
		err = next.err
	}
	if ctx.Err() != nil {
		return nil, errInterrupted
	}
	return next, err
}

// split ranks identical records here, since the server sees only a part of the file at a time.
func split(ctx context.Context, input io.Reader, options records.Options, out *parts) (notes []string, err error) {
	reader, err := records.NewReader(input, options)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	var ranks records.Ranks
	defer ranks.Close()
	for line := 0; ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return reader.Notes(), nil
		} else if err != nil {
			return reader.Notes(), fmt.Errorf("nothing after line %d could be read: %w", line, err)
		}
		line = record.Line
		frame := records.Frame{Line: line, Problem: record.Problem, Rank: ranks.Next(xxh3.Hash(record.Value))}
		if err := ranks.Err(); err != nil {
			return nil, err
		}
		if err := out.add(ctx, frame, record.Value); err != nil {
			return nil, err
		}
	}
}
