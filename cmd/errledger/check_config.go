package main

import "github.com/spf13/cobra"

func newCheckConfigCommand() *cobra.Command { return nil }
