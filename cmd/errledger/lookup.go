package main

import "github.com/spf13/cobra"

func newLookupCommand() *cobra.Command { return nil }
