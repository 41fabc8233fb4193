package main

import (
	"fmt"

	"github.com/goccy/go-yaml"
	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/policy"
)

func newCheckConfigCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "check-config [FILE]",
		Short: "Check a settings file, and print it with its policies filled in and its secrets masked",
		Args:  cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				path = args[0]
			}
			s, err := loadSettings(path)
			if err != nil {
				return err
			}
			if err := s.validate(); err != nil {
				return err
			}
			policies, err := policy.NewSet(s.Policies)
			if err != nil {
				return err
			}
			s.Policies = policies.Resolved()
			text, err := yaml.MarshalWithOptions(s, yaml.OmitZero())
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "# The settings are valid. What is not shown has its default.\n%s", text)
			return err
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "settings `FILE`")
	return cmd
}
