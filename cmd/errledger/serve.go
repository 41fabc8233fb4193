package main

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/errledger/errledger/internal/broker"
)

// kafkaFlags say where the events are.
type kafkaFlags struct {
	brokers, topics []string
	group           string
}

func (f *kafkaFlags) add(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.brokers, "kafka", nil, "Kafka brokers, as `HOST:PORT,…` (default: none; events go straight to ClickHouse)")
	flags.StringSliceVar(&f.topics, "topic", []string{"api-events"}, "`TOPIC,…` to read; events sent over HTTP go to the first")
	flags.StringVar(&f.group, "group", "errledger", "Kafka consumer `GROUP`")
}

// serveOptions are what `serve` and `demo` start a service with.
type serveOptions struct {
	database databaseFlags
	kafka    kafkaFlags
	listen   string
	roles    []string
	settings settings
	log      *slog.Logger
}

func allRoles() []string { return []string{"ingest", "collector", "query", "alerts"} }

func (o *serveOptions) has(role string) bool { return slices.Contains(o.roles, role) }

func newServeCommand() *cobra.Command {
	var o serveOptions
	var logLevel, logFormat string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Take events in, store them, and answer over HTTP",
		Example: "  errledger serve\n" +
			"  errledger serve --config errledger.yaml --kafka kafka:9092 --clickhouse clickhouse://errledger:PASSWORD@db:9000/errledger",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			var level slog.Level
			if level.UnmarshalText([]byte(logLevel)) != nil || logFormat != "text" && logFormat != "json" {
				return usagef("--log-level must be debug, info, warn or error, and --log-format text or json")
			}
			if err := o.check(); err != nil {
				return err
			}
			if o.settings, err = loadSettings(o.database.config); err != nil {
				return err
			}
			o.log = newLogger(level, logFormat == "json")
			service, err := startService(cmd.Context(), o)
			if err != nil {
				if cmd.Context().Err() != nil {
					return nil // stopped while starting
				}
				return err
			}
			return service.wait(cmd.Context())
		},
	}
	flags := cmd.Flags()
	o.database.add(flags)
	o.kafka.add(flags)
	flags.StringVar(&o.listen, "listen", "127.0.0.1:8470", "`ADDR` to serve HTTP on")
	flags.StringSliceVar(&o.roles, "roles", allRoles(), "the `ROLES` of this process")
	flags.StringVar(&logLevel, "log-level", "info", "debug, info, warn or error")
	flags.StringVar(&logFormat, "log-format", "text", "text or json")
	return cmd
}

func (o *serveOptions) check() error {
	if slices.Equal(o.roles, []string{"all"}) {
		o.roles = allRoles()
	}
	for _, list := range [][]string{o.roles, o.kafka.brokers, o.kafka.topics} {
		for i := range list {
			list[i] = strings.TrimSpace(list[i])
		}
	}
	if len(o.roles) == 0 || slices.ContainsFunc(o.roles, func(role string) bool { return !slices.Contains(allRoles(), role) }) {
		return usagef("--roles is %q: it takes any of %s", strings.Join(o.roles, ","), strings.Join(allRoles(), ","))
	}
	if len(o.kafka.topics) == 0 || o.kafka.group == "" {
		return usagef("--topic and --group must not be empty")
	}
	for _, topic := range o.kafka.topics {
		if err := broker.CheckTopic(topic); err != nil {
			return usagef("--topic: %v", err)
		}
	}
	return nil
}
