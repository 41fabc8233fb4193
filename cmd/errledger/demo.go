package main

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/sim/demo"
)

func newDemoCommand() *cobra.Command {
	o := serveOptions{roles: allRoles()}
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run everything on this machine, with simulated traffic",
		Long: "Run everything on this machine: a day of simulated traffic from five APIs, then live traffic, all through the Kafka protocol.\n\n" +
			"The demo reads no settings file, and keeps its data in a temporary folder that it deletes when it stops.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			d, err := demo.Start(time.Now())
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, d.Close()) }()
			if err := config.Parse(d.Settings(), &o.settings); err != nil {
				return err
			}
			o.database.data = d.Dir()
			o.kafka = kafkaFlags{brokers: d.Brokers(), topics: []string{demo.Topic}, group: demo.Group}
			o.log = newLogger(slog.LevelError, false)
			service, err := startService(cmd.Context(), o)
			if err != nil {
				if cmd.Context().Err() != nil {
					return nil // stopped while starting
				}
				return err
			}
			service.spawn(func(ctx context.Context) error { return d.Play(ctx, service.url, cmd.OutOrStdout()) })
			return service.wait(cmd.Context())
		},
	}
	cmd.Flags().StringVar(&o.listen, "listen", "127.0.0.1:8470", "`ADDR` to serve HTTP on")
	return cmd
}
