package main

import (
	"net/url"

	"github.com/spf13/cobra"
)

func newRejectsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "rejects",
		Short: "Work with records that could not be read",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return usagef("rejects needs a subcommand: replay") },
	}
	cmd.AddCommand(newReplayCommand())
	return cmd
}

func newReplayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay",
		Short: "Read stored rejects again, after a fix to the settings or an upgrade",
		Long: `Read stored rejects again, after a fix to the settings or an upgrade.

Replaying twice changes nothing. Each record that is still rejected is named, and makes the exit status 1.
Where the server has tokens, this needs an admin's.`,
		Example: "  errledger rejects replay --reason no_outcome --from now-7d",
		Args:    cobra.NoArgs,
	}
	connect := addImporterFlags(cmd)
	filters := map[string]*string{
		"from":   cmd.Flags().String("from", "", "only rejects that arrived at or after this `time`, such as now-6h or 2026-12-01"),
		"to":     cmd.Flags().String("to", "", "only rejects that arrived before this `time`"),
		"reason": cmd.Flags().String("reason", "", "only rejects with this `reason`, such as no_outcome"),
		"api":    cmd.Flags().String("api", "", "only rejects of the API with this `name`"),
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		im, err := connect()
		if err != nil {
			return err
		}
		filter := url.Values{}
		for name, value := range filters {
			if *value != "" {
				filter.Set(name, *value)
			}
		}
		return failUnlessClean(im.Replay(cmd.Context(), filter))
	}
	return cmd
}
