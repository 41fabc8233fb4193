package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/lookuptext"
)

func newLookupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lookup ID",
		Short: "Say what happened to a request, whether it was retried, and what is owed",
		Args:  cobra.ExactArgs(1),
	}
	connect := addClientFlags(cmd)
	asJSON := cmd.Flags().Bool("json", false, "print the API's answer")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		id := strings.TrimSpace(args[0])
		if id == "" {
			return usagef("the request id is empty")
		}
		server, err := connect()
		if err != nil {
			return err
		}
		var answer json.RawMessage
		if err := server.Get(cmd.Context(), "/v1/requests/"+url.PathEscape(id), nil, &answer); err != nil {
			return err
		}
		if *asJSON {
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", answer)
			return err
		}
		return lookuptext.Write(cmd.OutOrStdout(), answer)
	}
	return cmd
}
