package main

import (
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// newRootCommand also gives a flag that turns true once the arguments have been accepted.
func newRootCommand() (*cobra.Command, *bool) {
	started := new(bool)
	root := &cobra.Command{
		Use:           "errledger",
		Short:         "Errors, retries and credit refunds of an API, per request and per error code",
		Long:          "Errors, retries and credit refunds of an API, per request and per error code.\n\nEach flag can also be set in the environment: --kafka is ERRLEDGER_KAFKA.",
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := flagsFromEnvironment(cmd.Flags()); err != nil {
				return err
			}
			if err := cmd.ValidateRequiredFlags(); err != nil {
				return err
			}
			*started = true
			return nil
		},
	}
	root.AddCommand(
		newDemoCommand(), newServeCommand(), newDecodeCommand(), newImportCommand(), newLookupCommand(),
		newProxyCommand(), newRejectsCommand(), newAlertsCommand(), newTokenCommand(), newCheckConfigCommand(),
		newRebuildCommand(), newBackupCommand(), newRestoreCommand(), newEraseCommand(), newDoctorCommand(),
		newVersionCommand(),
	)
	return root, started
}

// flagsFromEnvironment sets each flag that the command line left out from ERRLEDGER_<FLAG>.
func flagsFromEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		name := "ERRLEDGER_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && err == nil {
			if bad := flags.Set(flag.Name, value); bad != nil {
				err = fmt.Errorf("%s: %w", name, bad)
			}
		}
	})
	return err
}
