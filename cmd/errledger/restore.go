package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/store"
)

func newRestoreCommand() *cobra.Command {
	var database databaseFlags
	cmd := &cobra.Command{
		Use:     "restore FILE",
		Short:   "Load a backup into a new data folder or database",
		Example: "  errledger restore --clickhouse clickhouse://errledger:PASSWORD@db:9000/errledger errledger.backup",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			return database.borrow(cmd.Context(), true, func(o store.Options) error {
				return store.Restore(cmd.Context(), o, file, tableProgress(cmd))
			})
		},
	}
	database.add(cmd.Flags())
	return cmd
}
