package main

import "github.com/spf13/cobra"

func newDecodeCommand() *cobra.Command { return nil }
