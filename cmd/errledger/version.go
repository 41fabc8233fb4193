package main

import "github.com/spf13/cobra"

func newVersionCommand() *cobra.Command { return nil }
