package main

import "github.com/spf13/cobra"

func newRejectsCommand() *cobra.Command { return nil }
