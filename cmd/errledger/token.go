package main

import "github.com/spf13/cobra"

func newTokenCommand() *cobra.Command { return nil }
