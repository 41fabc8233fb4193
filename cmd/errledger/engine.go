package main

import "github.com/spf13/cobra"

func newEngineCommand() *cobra.Command { return nil }
