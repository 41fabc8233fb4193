package main

import "github.com/spf13/cobra"

func newEraseCommand() *cobra.Command { return nil }
