package model

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/policy"
)

// History is records in order of arrival, with the settings to read them by.
type History struct {
	// Settings is a settings file with the keys retention, apis and policies. Retention must not drop any record.
	Settings string
	// Records are JSON objects, each with its own time and request id.
	Records [][]byte
}

// ReadHistory reads errledger.yaml and events.jsonl from a folder.
func ReadHistory(folder string) (History, error) {
	settings, err := os.ReadFile(filepath.Join(folder, "errledger.yaml"))
	if err != nil {
		return History{}, err
	}
	records, err := os.ReadFile(filepath.Join(folder, "events.jsonl"))
	return History{string(settings), bytes.Split(bytes.TrimSpace(records), []byte("\n"))}, err
}

// Model decodes the records and works them out.
func (h History) Model() (*Model, error) {
	events, policies, err := h.Decode()
	if err != nil {
		return nil, err
	}
	return New(events, policies), nil
}

// Decode gives an event for each record, and the policies of the settings. A record that would be rejected is an error.
func (h History) Decode() ([]event.Event, *policy.Set, error) {
	var settings struct {
		Retention any           `yaml:"retention"`
		Policies  policy.Config `yaml:",inline"`
	}
	if err := config.Parse([]byte(h.Settings), &settings); err != nil {
		return nil, nil, fmt.Errorf("read settings: %w", err)
	}
	policies, err := policy.NewSet(settings.Policies)
	if err != nil {
		return nil, nil, err
	}
	decoder, err := event.NewDecoder(event.Config{}, policies)
	if err != nil {
		return nil, nil, err
	}
	events := make([]event.Event, len(h.Records))
	var e event.Event
	for i, record := range h.Records {
		outcome, reject := decoder.Decode(&event.Record{Value: record, Arrived: time.Unix(0, 0), AnyTime: true}, &e)
		if outcome != event.Decoded {
			return nil, nil, fmt.Errorf("decode %s: %+v", record, reject)
		}
		events[i] = e.Clone()
	}
	return events, policies, nil
}
