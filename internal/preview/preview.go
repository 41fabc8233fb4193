// Package preview shows records as they would be stored, with no server.
package preview

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/records"
	"github.com/errledger/errledger/internal/terminal"
)

// Preview prints one line of JSON for each record.
type Preview struct {
	Decoder  *event.Decoder
	Policies *policy.Set
	Options  records.Options
	// API is that of records that name none.
	API string
	// Explain adds where each value came from, and a line for each record that is skipped.
	Explain bool
	Now     func() time.Time
	// Out gets the lines, and Log the notes about the input.
	Out, Log io.Writer
}

type decoded struct {
	event.View
	Explain map[string]string `json:"explain,omitempty"`
}

type passedOver struct {
	Rejected event.Reason `json:"rejected,omitempty"`
	Skipped  bool         `json:"skipped,omitempty"`
	Message  string       `json:"message"`
	Line     int          `json:"line"`
}

// Run reads the input to its end, and gives the number of rejects.
func (p *Preview) Run(ctx context.Context, input io.Reader) (rejected int, err error) {
	out := bufio.NewWriterSize(p.Out, 64<<10)
	defer func() { err = errors.Join(err, out.Flush()) }()
	reader, err := records.NewReader(flushFirst{ctx, input, out}, p.Options)
	if err != nil {
		return 0, err
	}
	defer reader.Close()
	var ranks records.Ranks
	defer ranks.Close()
	lines := json.NewEncoder(harmless{out})
	lines.SetEscapeHTML(false)
	var counts [3]int
	for ctx.Err() == nil {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return counts[event.Rejected], err
		}
		outcome, line := p.show(record, ranks.Next)
		if counts[outcome]++; outcome != event.Skipped || p.Explain {
			if err := lines.Encode(line); err != nil {
				return counts[event.Rejected], fmt.Errorf("write output: %w", err)
			}
		}
	}
	for _, note := range reader.Notes() {
		fmt.Fprintln(p.Log, terminal.Safe(note))
	}
	if counts[event.Rejected]+counts[event.Skipped] > 0 {
		err = out.Flush()
		fmt.Fprintf(p.Log, "%d decoded, %d rejected, %d skipped\n", counts[event.Decoded], counts[event.Rejected], counts[event.Skipped])
	}
	return counts[event.Rejected], errors.Join(err, ranks.Err(), ctx.Err())
}

func (p *Preview) show(record records.Record, rank func(uint64) int) (event.Outcome, any) {
	in := event.Record{Value: record.Value, API: p.API, Arrived: p.Now(), AnyTime: true, Place: event.Place{Line: record.Line, Rank: rank}}
	var (
		e       event.Event
		outcome event.Outcome
		reject  *event.Reject
		origins map[string]string
	)
	switch {
	case record.Problem != nil:
		outcome, reject = event.Rejected, p.Decoder.Reject(&in, record.Problem.Reason, record.Problem.Message)
	case p.Explain:
		outcome, reject, origins = p.Decoder.Explain(&in, &e)
	default:
		outcome, reject = p.Decoder.Decode(&in, &e)
	}
	switch outcome {
	case event.Rejected:
		return outcome, passedOver{Rejected: reject.Reason, Message: reject.Message, Line: record.Line}
	case event.Skipped:
		return outcome, passedOver{Skipped: true, Message: "a log line that is no request", Line: record.Line}
	}
	rules := p.Policies.For(e.API)
	if origins != nil && e.Failed {
		if origins["advice"] = "policy " + rules.Name; e.Retryable != event.Unset {
			origins["advice"] = "retryable"
		}
	}
	return outcome, decoded{e.View(rules), origins}
}

// flushFirst shows what is decoded before waiting for more, so that a pipe from tail -f stays live and Ctrl-C ends the wait.
type flushFirst struct {
	ctx   context.Context
	input io.Reader
	out   *bufio.Writer
}

func (f flushFirst) Read(b []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, fmt.Errorf("write output: %w", err)
	}
	// The read has a buffer of its own because it may outlive this call.
	own, done := make([]byte, len(b)), make(chan error, 1)
	var n int
	go func() {
		var err error
		n, err = f.input.Read(own)
		done <- err
	}()
	select {
	case err := <-done:
		return copy(b, own[:n]), err
	case <-f.ctx.Done():
		return 0, f.ctx.Err()
	}
}

// harmless escapes the characters that JSON allows raw but a terminal would obey.
type harmless struct{ out *bufio.Writer }

func (h harmless) Write(line []byte) (int, error) {
	obeyed := func(r rune) bool { return r >= 0x7f && (r <= 0x9f || unicode.Is(unicode.Bidi_Control, r)) }
	if !strings.ContainsFunc(string(line), obeyed) {
		return h.out.Write(line)
	}
	for _, r := range string(line) {
		if obeyed(r) {
			fmt.Fprintf(h.out, `\u%04x`, r)
		} else {
			_, _ = h.out.WriteRune(r) // the error stays, and Flush reports it
		}
	}
	return len(line), nil
}
