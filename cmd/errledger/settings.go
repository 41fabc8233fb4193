package main

import (
	"errors"

	"github.com/errledger/errledger/collector"
	"github.com/errledger/errledger/ingest"
	"github.com/errledger/errledger/internal/broker"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/engine"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query"
	"github.com/errledger/errledger/query/access"
	"github.com/errledger/errledger/query/alert"
)

// settings is the settings file. Each package owns its section, and the zero value of a section means its defaults.
type settings struct {
	Retention store.Retention  `yaml:"retention"`
	Policies  policy.Config    `yaml:",inline"`
	Decoding  event.Config     `yaml:",inline"`
	Embedded  engine.Config    `yaml:"embedded"`
	Cluster   store.Cluster    `yaml:"cluster"`
	Kafka     broker.Config    `yaml:"kafka"`
	Collector collector.Config `yaml:"collector"`
	Ingest    ingest.Config    `yaml:"ingest"`
	Query     query.Config     `yaml:"query"`
	Auth      access.Config    `yaml:"auth"`
	Alerts    alert.Config     `yaml:"alerts"`
}

// loadSettings reads the file at path, or gives the defaults when path is empty.
func loadSettings(path string) (settings, error) {
	s := settings{Retention: store.DefaultRetention()}
	if path == "" {
		return s, nil
	}
	err := config.Load(path, &s)
	return s, err
}

func (s settings) decoder() (*event.Decoder, error) {
	policies, err := policy.NewSet(s.Policies)
	if err != nil {
		return nil, err
	}
	return event.NewDecoder(s.Decoding, policies)
}

// validate gives the faults of every section, without connecting to anything.
func (s settings) validate() error {
	_, err := s.decoder()
	return errors.Join(err, s.Retention.Validate(), s.Embedded.Validate(), s.Cluster.Validate(), s.Kafka.Validate(),
		s.Collector.Validate(), s.Ingest.Validate(), s.Query.Validate(), s.Auth.Validate(), s.Alerts.Validate())
}
