package main

import (
	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/client"
)

// addClientFlags gives a command and its subcommands --server and --token. Call the result once the flags are parsed.
func addClientFlags(cmd *cobra.Command) func() (*client.Client, error) {
	server := cmd.PersistentFlags().String("server", client.DefaultServer, "`URL` of a running errledger")
	token := cmd.PersistentFlags().String("token", "", "access `token`; ERRLEDGER_TOKEN keeps it out of the process list")
	return func() (*client.Client, error) {
		c, err := client.New(*server, *token)
		if err != nil {
			return nil, usageError{err}
		}
		return c, nil
	}
}
