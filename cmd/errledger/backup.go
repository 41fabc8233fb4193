package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/store"
)

func newBackupCommand() *cobra.Command {
	var database databaseFlags
	cmd := &cobra.Command{
		Use:     "backup FILE",
		Short:   "Write all the data to one file, while errledger runs or not",
		Example: "  errledger backup --data /var/lib/errledger errledger.backup",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return database.borrowStore(cmd.Context(), func(st *store.Store) error {
				return writeWhole(args[0], func(file *os.File) error { return st.Backup(cmd.Context(), file, tableProgress(cmd)) })
			})
		},
	}
	database.add(cmd.Flags())
	return cmd
}

func tableProgress(cmd *cobra.Command) func(string, int64) {
	return func(table string, rows int64) { fmt.Fprintf(cmd.ErrOrStderr(), "%-16s %12d rows\n", table, rows) }
}

// writeWhole makes a new file that is either complete and on disk, or not there.
func writeWhole(path string, write func(*os.File) error) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s is there already: choose a new name", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
