// Command errledger stores one event per API request and answers for errors, retries and credits.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/errledger/errledger/internal/engine"
)

func main() {
	engine.HostIfChild()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// After the first signal has begun a clean stop, a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx))
}

// usageError is a mistake in how a command was called. It gives exit status 2.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errReported gives exit status 1 for a failure that the command has already described.
var errReported = errors.New("reported")

func run(ctx context.Context) int {
	root, started := newRootCommand()
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errReported):
		return 1
	case !*started || errors.As(err, &usageError{}):
		fmt.Fprintf(os.Stderr, "errledger: %v\nRun '%s --help' for usage.\n", err, cmd.CommandPath())
		return 2
	}
	fmt.Fprintf(os.Stderr, "errledger: %v\n", err)
	return 1
}
