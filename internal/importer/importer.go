// Package importer sends files and stored rejects to a running errledger.
package importer

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/terminal"
)

// Importer reports each rejected record as it learns of it, so that it keeps none in memory.
type Importer struct {
	Client *client.Client
	// RetryFor is how long one part is tried again while the server is busy or away.
	RetryFor time.Duration
	// Out gets the rejects and the summary. Log gets notes and, if it is a terminal, a progress bar.
	Out, Log io.Writer

	// reached is set once the server has answered. Until then, silence means a wrong address and is not waited out.
	reached atomic.Bool
}

// Totals counts records by what the server made of them.
type Totals struct{ Accepted, Rejected, Skipped int }

func (t Totals) String() string {
	text := fmt.Sprintf("%d accepted, %d rejected", t.Accepted, t.Rejected)
	if t.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped as no requests", t.Skipped)
	}
	return text
}

func (t *Totals) add(more Totals) {
	t.Accepted += more.Accepted
	t.Rejected += more.Rejected
	t.Skipped += more.Skipped
}

// say prints one line, in which nothing from a file or a server can act on the terminal.
func say(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, terminal.Safe(fmt.Sprintf(format, args...)))
}
