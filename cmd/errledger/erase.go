package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/store"
)

func newEraseCommand() *cobra.Command {
	var database databaseFlags
	var customer string
	cmd := &cobra.Command{
		Use:   "erase --customer CUSTOMER",
		Short: "Delete a customer's requests, ledger events and findings for good",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if customer = strings.TrimSpace(customer); customer == "" {
				return usagef("--customer must name the customer to erase")
			}
			s, err := loadSettings(database.config)
			if err != nil {
				return err
			}
			decoder, err := s.decoder()
			if err != nil {
				return err
			}
			return database.borrowStore(cmd.Context(), func(st *store.Store) error {
				erased, err := st.Erase(cmd.Context(), decoder.StoredID(customer))
				if err != nil {
					return fmt.Errorf("the erasure is not complete, and can be run again: %w", err)
				}
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Erased %q. Requests: %d. Ledger events: %d. Rejects: %d.\n",
					customer, erased.Requests, erased.LedgerEvents, erased.Rejects)
				return err
			})
		},
	}
	database.add(cmd.Flags())
	cmd.Flags().StringVar(&customer, "customer", "", "the `CUSTOMER`, exactly as events name it")
	return cmd
}
