package main

import (
	"github.com/spf13/cobra"

	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/doctor"
	"github.com/errledger/errledger/internal/store"
)

func newDoctorCommand() *cobra.Command {
	var database databaseFlags
	var kafka kafkaFlags
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Check the settings, ClickHouse, the disk and Kafka, and say how to mend what is wrong",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			report := &doctor.Report{Out: cmd.OutOrStdout()}
			s, err := loadSettings(database.config)
			if err == nil {
				err = s.validate()
			}
			if err != nil {
				report.Fail("settings", err.Error(), "correct the file, then run this again.")
				return errReported
			}
			report.Pass("settings", "valid")

			err = database.borrow(cmd.Context(), false, func(o store.Options) error {
				health, err := store.Inspect(cmd.Context(), o)
				if err == nil {
					report.Database(health)
				}
				return err
			})
			if err != nil {
				report.Fail("clickhouse", err.Error(), "give the --data or --clickhouse that `serve` has, and see that the server runs.")
			}

			if len(kafka.brokers) == 0 {
				report.Pass("kafka", "not checked, since there is no --kafka")
			} else if cluster, err := broker.New(kafka.brokers, s.Kafka); err != nil {
				report.Fail("kafka", err.Error(), "correct --kafka or the `kafka` settings.")
			} else {
				defer cluster.Close()
				report.Kafka(cmd.Context(), cluster, kafka.group, kafka.topics)
			}
			if report.Failed {
				return errReported
			}
			return nil
		},
	}
	database.add(cmd.Flags())
	kafka.add(cmd.Flags())
	return cmd
}
