package broker

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

	"github.com/errledger/errledger/internal/config"
)

// Config is the `kafka` section of the settings.
type Config struct {
	TLS  TLS  `yaml:"tls"`
	SASL SASL `yaml:"sasl"`
	// Topics are read as well as those on the command line.
	Topics map[string]Topic `yaml:"topics"`
}

// Topic is the settings of one topic.
type Topic struct {
	// API is that of records which name none, in their value or in a header.
	API string `yaml:"api"`
}

// TLS is on when any of its fields is set.
type TLS struct {
	Enabled    bool   `yaml:"enabled"`
	CAFile     string `yaml:"ca_file"`
	CertFile   string `yaml:"cert_file"`
	KeyFile    string `yaml:"key_file"`
	ServerName string `yaml:"server_name"`
}

// SASL is off when all of its fields are empty.
type SASL struct {
	Mechanism string        `yaml:"mechanism"`
	Username  string        `yaml:"username"`
	Password  config.Secret `yaml:"password"`
}

// Validate checks the section, and reads the files that it names.
func (c Config) Validate() error {
	_, tlsErr := c.TLS.load()
	_, saslErr := c.SASL.load()
	errs := []error{tlsErr, saslErr}
	for name := range c.Topics {
		if err := CheckTopic(name); err != nil {
			errs = append(errs, fmt.Errorf("kafka.topics: %w", err))
		}
	}
	return errors.Join(errs...)
}

var topicName = regexp.MustCompile(`^[a-zA-Z0-9._-]{1,249}$`)

// CheckTopic refuses a name that no Kafka topic can have.
func CheckTopic(name string) error {
	if !topicName.MatchString(name) || name == "." || name == ".." {
		return fmt.Errorf("%q is not a topic's name: use up to 249 letters, digits, dots, hyphens and underscores", name)
	}
	return nil
}

func (t TLS) load() (*tls.Config, error) {
	if t == (TLS{}) {
		return nil, nil
	}
	loaded := &tls.Config{ServerName: t.ServerName, MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		text, err := os.ReadFile(t.CAFile)
		if err != nil {
			return nil, fmt.Errorf("kafka.tls.ca_file: %w", err)
		}
		if loaded.RootCAs = x509.NewCertPool(); !loaded.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("kafka.tls.ca_file: %s holds no PEM certificate", t.CAFile)
		}
	}
	if (t.CertFile == "") != (t.KeyFile == "") {
		return nil, errors.New("kafka.tls: set both cert_file and key_file, or neither")
	}
	if t.CertFile != "" {
		pair, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, fmt.Errorf("kafka.tls.cert_file and key_file: %w", err)
		}
		loaded.Certificates = []tls.Certificate{pair}
	}
	return loaded, nil
}

func (s SASL) load() (sasl.Mechanism, error) {
	if s == (SASL{}) {
		return nil, nil
	}
	if s.Username == "" || s.Password == "" {
		return nil, errors.New("kafka.sasl: set both username and password")
	}
	var hash scram.Algorithm
	switch strings.ToLower(s.Mechanism) {
	case "plain":
		return plain.Mechanism{Username: s.Username, Password: s.Password.Reveal()}, nil
	case "scram-sha-256":
		hash = scram.SHA256
	case "scram-sha-512":
		hash = scram.SHA512
	default:
		return nil, fmt.Errorf("kafka.sasl.mechanism: %q is not plain, scram-sha-256 or scram-sha-512", s.Mechanism)
	}
	mechanism, err := scram.Mechanism(hash, s.Username, s.Password.Reveal())
	if err != nil {
		// The library's message quotes the password.
		return nil, errors.New("kafka.sasl: the username or password has a character that SCRAM does not allow")
	}
	return mechanism, nil
}
