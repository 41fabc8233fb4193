package main

import (
	"context"
	"errors"
	"log/slog"
	"os"

	"github.com/spf13/pflag"

	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
)

// databaseFlags say where the data and the settings are.
type databaseFlags struct {
	config, data, clickhouse string
}

func (f *databaseFlags) add(flags *pflag.FlagSet) {
	flags.StringVar(&f.config, "config", "", "settings `FILE`")
	flags.StringVar(&f.data, "data", "errledger-data", "`DIR` of the embedded ClickHouse")
	flags.StringVar(&f.clickhouse, "clickhouse", "", "`DSN` of an outside ClickHouse, like clickhouse://user:password@host:9000/errledger (default: embedded)")
}

// host gives the DSN to use, and starts the embedded server if no other was named.
func (f *databaseFlags) host(ctx context.Context, s settings, log *slog.Logger) (dsn string, stop func() error, err error) {
	if f.clickhouse != "" {
		return f.clickhouse, func() error { return nil }, nil
	}
	server, err := engine.Start(ctx, engine.Options{Dir: f.data, Config: s.Embedded, Logger: log, Progress: os.Stderr})
	if err != nil {
		return "", nil, err
	}
	return server.DSN(), server.Close, nil
}

// borrow calls use with the way to the data. It joins the embedded server of a running errledger, or hosts one
// for the length of the call. A data folder that is not there is an error unless `create` is set.
func (f *databaseFlags) borrow(ctx context.Context, create bool, use func(store.Options) error) error {
	s, err := loadSettings(f.config)
	if err != nil {
		return err
	}
	o, err := s.storeOptions()
	if err != nil {
		return err
	}
	if f.clickhouse == "" {
		if _, err := os.Stat(f.data); err != nil && !create {
			return usagef("there is no data folder %s: name it with --data, or a server with --clickhouse", f.data)
		}
		if dsn, running := engine.RunningDSN(f.data); running {
			o.DSN = dsn
			return use(o)
		}
	}
	dsn, stop, err := f.host(ctx, s, newLogger(slog.LevelWarn, false))
	if err != nil {
		return err
	}
	o.DSN = dsn
	return errors.Join(use(o), stop())
}

// borrowStore is borrow for a command that needs the store open.
func (f *databaseFlags) borrowStore(ctx context.Context, use func(*store.Store) error) error {
	return f.borrow(ctx, false, func(o store.Options) error {
		st, err := store.Open(ctx, o)
		if err != nil {
			return err
		}
		defer st.Close()
		return use(st)
	})
}

func (s settings) storeOptions() (store.Options, error) {
	policies, err := policy.NewSet(s.Policies)
	return store.Options{Retention: s.Retention, Cluster: s.Cluster, Policies: policies}, err
}

func newLogger(level slog.Level, asJSON bool) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if asJSON {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}
