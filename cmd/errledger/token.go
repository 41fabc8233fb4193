package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/query/access"
)

func newTokenCommand() *cobra.Command {
	var name, role string
	var apis []string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Make a token, and the lines that add it to the settings",
		Long: "Make a token, and the lines that add it to the settings.\n\n" +
			"The settings get only the token's hash, so the token is shown this once. Servers read tokens when they start.",
		Example: "  errledger token --name support-desk --role read\n  errledger token --name thumbs-servers --role ingest --api thumbs",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if name == "" {
				name = role
			}
			secret, entry, err := access.NewToken(name, access.Role(role), apis)
			if err != nil {
				return usageError{err}
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(map[string]any{
					"name": name, "role": role, "apis": apis, "token": secret, "token_sha256": entry.SHA256.Reveal(),
				})
			}
			// Go's quoted strings are YAML's too.
			text := fmt.Sprintf("Token (shown only now):\n\n%s\n\nAdd this to the settings file, and restart the server with --config:\n\n"+
				"auth:\n  tokens:\n    - name: %q\n      role: %s\n      token_sha256: %q\n", secret, name, role, entry.SHA256.Reveal())
			if len(apis) > 0 {
				text += "      apis:\n"
			}
			for _, api := range apis {
				text += fmt.Sprintf("        - %q\n", api)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), text)
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&name, "name", "", "who uses it, as the log will show (default: the role)")
	flags.StringVar(&role, "role", string(access.Read), "ingest, read or admin")
	flags.StringSliceVar(&apis, "api", nil, "limit it to these `API,…` (default: all)")
	flags.BoolVar(&asJSON, "json", false, "print the token and its hash as JSON")
	return cmd
}
