package alert

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"

	"github.com/errledger/errledger/query/alert/internal/board"
)

type metrics struct{ notices, failures metric.Int64Counter }

func (s *Service) newMetrics() (metrics, error) {
	notices, err1 := s.o.Meter.Int64Counter("errledger_alert_notices",
		metric.WithDescription("Attempts to send a notice, by receiver and outcome."))
	failures, err2 := s.o.Meter.Int64Counter("errledger_alert_evaluation_failures",
		metric.WithDescription("Evaluations of a rule that failed."))
	_, err3 := s.o.Meter.Int64ObservableGauge("errledger_alerts_firing",
		metric.WithDescription("Alerts that are firing, by rule."), metric.WithInt64Callback(s.observeFiring))
	if err := errors.Join(err1, err2, err3); err != nil {
		return metrics{}, err
	}
	// A counter that starts at its first failure would hide that one from rate().
	for _, r := range s.o.Config.Receivers {
		notices.Add(context.Background(), 0, noticeLabels(r.Name, false))
	}
	for _, r := range s.rules {
		failures.Add(context.Background(), 0, ruleLabel(r.Name))
	}
	return metrics{notices, failures}, nil
}

func (s *Service) observeFiring(_ context.Context, o metric.Int64Observer) error {
	if !s.restored.Load() {
		return nil
	}
	firing := map[string]int64{}
	for _, a := range s.board.Active() {
		if a.State == board.Firing {
			firing[a.Rule]++
		}
	}
	for _, r := range s.rules {
		o.Observe(firing[r.Name], ruleLabel(r.Name))
	}
	return nil
}

func ruleLabel(name string) metric.MeasurementOption {
	return metric.WithAttributes(attribute.String("rule", name))
}

func noticeLabels(receiver string, delivered bool) metric.MeasurementOption {
	outcome := "failed"
	if delivered {
		outcome = "delivered"
	}
	return metric.WithAttributes(attribute.String("receiver", receiver), attribute.String("outcome", outcome))
}

func (m metrics) countNotice(receiver string, delivered bool) {
	m.notices.Add(context.Background(), 1, noticeLabels(receiver, delivered))
}

func (m metrics) countFailure(rule string) { m.failures.Add(context.Background(), 1, ruleLabel(rule)) }
