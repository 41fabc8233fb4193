package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/preview"
	"github.com/errledger/errledger/internal/terminal"
)

func newDecodeCommand() *cobra.Command {
	p := preview.Preview{Now: time.Now}
	cmd := &cobra.Command{
		Use:   "decode [FILE]",
		Short: "Show records as they would be stored, with no server",
		Long: `Show records as they would be stored, one line of JSON each, with no server.

It reads what import reads. With - or no file, standard input is read.
A record that would be rejected is shown with its reason, and makes the exit status 1.`,
		Example: `  echo '{"status":429,"body":{"error":{"code":"rate_limited"}}}' | errledger decode --explain` +
			"\n  errledger decode --config errledger.yaml --api shop access.log",
		Args: cobra.MaximumNArgs(1),
	}
	configPath := cmd.Flags().String("config", "", "settings `file`")
	cmd.Flags().StringVar(&p.API, "api", "", "`name` of the API, for records that name none")
	cmd.Flags().BoolVar(&p.Explain, "explain", false, "say where each value came from")
	p.Options.AddFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && terminal.Is(os.Stdin) {
			return usagef("name a file to decode, or - for standard input")
		}
		if err := p.Options.Validate(); err != nil {
			return usageError{err}
		}
		s, err := loadSettings(*configPath)
		if err != nil {
			return err
		}
		if p.Policies, err = policy.NewSet(s.Policies); err != nil {
			return err
		}
		if p.Decoder, err = event.NewDecoder(s.Decoding, p.Policies); err != nil {
			return err
		}
		input := cmd.InOrStdin()
		if len(args) == 1 && args[0] != "-" {
			file, err := os.Open(args[0])
			if err != nil {
				return err
			}
			defer file.Close()
			input, p.Options.Name = file, args[0]
		}
		p.Out, p.Log = cmd.OutOrStdout(), cmd.ErrOrStderr()
		rejected, err := p.Run(cmd.Context(), input)
		if err == nil && rejected > 0 {
			return errReported
		}
		return err
	}
	return cmd
}
