package main

import (
	"encoding/json"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/alert"
)

func newAlertsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "alerts",
		Short: "Try alert rules on stored data, and try receivers",
		Args:  cobra.NoArgs,
		RunE:  func(*cobra.Command, []string) error { return usagef("alerts needs a subcommand: backtest or test") },
	}
	connect := addClientFlags(cmd)
	cmd.AddCommand(newBacktestCommand(connect), newTrialCommand(connect))
	return cmd
}

func newBacktestCommand(connect func() (*client.Client, error)) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backtest",
		Short: "Print when each rule would have fired",
		Long: "Print when each rule would have fired. Nobody is told and nothing is stored.\n\n" +
			"The rules are those of --config, or else those in force. The data is the server's, unless --data or --clickhouse is given.",
		Example: "  errledger alerts backtest --from now-7d\n  errledger alerts backtest --config trial.yaml --from 2026-12-01 --to 2026-12-08",
		Args:    cobra.NoArgs,
	}
	var test alert.Backtest
	var database databaseFlags
	flags := cmd.Flags()
	database.add(flags)
	flags.StringVar(&test.From, "from", "", "start `TIME`, like 2026-12-01 or now-6h (default: a week before --to)")
	flags.StringVar(&test.To, "to", "now", "end `TIME`")
	flags.StringSliceVar(&test.Only, "rule", nil, "run only the rules with these `NAMES`")
	asJSON := flags.Bool("json", false, "print the API's answer")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := test.Validate(time.Now()); err != nil {
			return usageError{err}
		}
		s, err := loadSettings(database.config)
		if err != nil {
			return err
		}
		if database.config != "" {
			test.Use(s.Alerts)
		}
		report := new(alert.Report)
		if (flags.Changed("data") || flags.Changed("clickhouse")) && !flags.Changed("server") {
			err = database.borrowStore(cmd.Context(), func(st *store.Store) error {
				service, err := alert.New(alert.Options{Config: s.Alerts, Store: st})
				if err == nil {
					report, err = service.Backtest(cmd.Context(), test)
				}
				return err
			})
		} else if server, bad := connect(); bad != nil {
			return bad
		} else {
			err = server.Post(cmd.Context(), "/v1/alerts/backtest", test, report)
		}
		switch {
		case err != nil:
			return err
		case *asJSON:
			return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
		}
		return report.Write(cmd.OutOrStdout())
	}
	return cmd
}

func newTrialCommand(connect func() (*client.Client, error)) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test RECEIVER",
		Short: "Send a trial alert to a receiver",
		Long:  "Send a trial alert to a receiver: from here with --config, and else from the running server, which needs an admin token.",
		Args:  cobra.ExactArgs(1),
	}
	path := cmd.Flags().String("config", "", "settings `FILE`")
	send := func(cmd *cobra.Command, receiver string) error {
		if *path != "" {
			s, err := loadSettings(*path)
			if err != nil {
				return err
			}
			return alert.Trial(cmd.Context(), s.Alerts, receiver)
		}
		server, err := connect()
		if err != nil {
			return err
		}
		return server.Post(cmd.Context(), "/v1/alerts/receivers/"+url.PathEscape(receiver)+"/test", struct{}{}, nil)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := send(cmd, args[0]); err != nil {
			return err
		}
		_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s took the trial alert.\n", args[0])
		return err
	}
	return cmd
}
