package main

import "github.com/spf13/cobra"

func newAlertsCommand() *cobra.Command { return nil }
