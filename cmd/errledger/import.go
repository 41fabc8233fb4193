package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/importer"
	"github.com/errledger/errledger/internal/terminal"
)

func newImportCommand() *cobra.Command {
	var files importer.Files
	cmd := &cobra.Command{
		Use:   "import FILE...",
		Short: "Send events, access logs or spreadsheets to a running errledger",
		Long: `Send events, access logs or spreadsheets to a running errledger.

A file holds JSON in any layout, text log lines or CSV, plain or packed with gzip or zstd.
With - or no file, standard input is read. Importing a file again changes nothing.
Each rejected line is named, and makes the exit status 1.`,
		Example: "  errledger import --api shop access.log access.log.1.gz\n  errledger import --api shop --kind refund refunds.csv",
	}
	connect := addImporterFlags(cmd)
	cmd.Flags().StringVar(&files.API, "api", "", "`name` of the API, for records that name none")
	files.Options.AddFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, names []string) error {
		if len(names) == 0 {
			if terminal.Is(os.Stdin) {
				return usagef("name a file to import, or - for standard input")
			}
			names = []string{"-"}
		}
		if err := files.Options.Validate(); err != nil {
			return usageError{err}
		}
		im, err := connect()
		if err != nil {
			return err
		}
		files.Names, files.Stdin = names, cmd.InOrStdin()
		return failUnlessClean(im.Import(cmd.Context(), files))
	}
	return cmd
}

// addImporterFlags is addClientFlags for the commands that send records.
func addImporterFlags(cmd *cobra.Command) func() (*importer.Importer, error) {
	connect := addClientFlags(cmd)
	retryFor := cmd.Flags().Duration("retry-for", 5*time.Minute, "how long to keep trying while the server is busy or away")
	return func() (*importer.Importer, error) {
		c, err := connect()
		return &importer.Importer{Client: c, RetryFor: *retryFor, Out: cmd.OutOrStdout(), Log: cmd.ErrOrStderr()}, err
	}
}

func failUnlessClean(clean bool, err error) error {
	if err == nil && !clean {
		return errReported
	}
	return err
}
