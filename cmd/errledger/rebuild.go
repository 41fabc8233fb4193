package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/config"
)

func newRebuildCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "rebuild",
		Short:   "Have a running server apply its present policies to stored events",
		Example: "  errledger rebuild --from 2026-12-01 --to now",
		Args:    cobra.NoArgs,
	}
	connect := addClientFlags(cmd)
	from := cmd.Flags().String("from", "", "first `TIME`, like 2026-12-01 or now-7d (default: the oldest event)")
	to := cmd.Flags().String("to", "", "`TIME` to stop before (default: after the newest event)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		for name, text := range map[string]string{"--from": *from, "--to": *to} {
			if _, err := config.ParseTime(text, time.Now()); text != "" && err != nil {
				return usagef("%s: %v", name, err)
			}
		}
		server, err := connect()
		if err != nil {
			return err
		}
		steps, err := server.Rebuild(cmd.Context(), *from, *to, func(done, steps int) {
			fmt.Fprintf(cmd.ErrOrStderr(), "%d of %d steps done\n", done, steps)
		})
		switch {
		case err != nil:
			return err
		case steps == 0:
			fmt.Fprintln(cmd.OutOrStdout(), "That range has no events that can be rebuilt.")
		default:
			fmt.Fprintln(cmd.OutOrStdout(), "Rebuilt.")
		}
		return nil
	}
	return cmd
}
