package main

import "github.com/spf13/cobra"

func newRebuildCommand() *cobra.Command { return nil }
