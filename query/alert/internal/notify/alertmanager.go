package notify

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/query/alert/internal/board"
)

// lease is how long Alertmanager keeps an alert that is not sent again: long enough for a restart of errledger.
const lease = 15 * time.Minute

type postedAlert struct {
	Status       string            `json:"status,omitempty"`
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL"`
	Fingerprint  string            `json:"fingerprint,omitempty"`
}

func (s *Sender) posted(a board.Alert) postedAlert {
	return postedAlert{Labels: a.Labels, Annotations: s.links.annotations(a), StartsAt: a.Since, EndsAt: a.ResolvedAt, GeneratorURL: s.links.Rule(a.Rule)}
}

// alertmanager is the body of POST /api/v2/alerts.
func (s *Sender) alertmanager(m board.Message) []postedAlert {
	var alerts []postedAlert
	for _, a := range slices.Concat(m.Firing, m.Resolved) {
		posted := s.posted(a)
		if a.State == board.Firing {
			posted.EndsAt = s.now().Add(lease).UTC()
		}
		alerts = append(alerts, posted)
	}
	return alerts
}

// webhook is the body that Alertmanager's own webhook sends.
func (s *Sender) webhook(m board.Message) map[string]any {
	var alerts []postedAlert
	var labels, annotations map[string]string
	for i, a := range slices.Concat(m.Firing, m.Resolved) {
		posted := s.posted(a)
		posted.Status, posted.Fingerprint = a.State, a.Fingerprint
		if alerts = append(alerts, posted); i == 0 {
			labels, annotations = maps.Clone(posted.Labels), maps.Clone(posted.Annotations)
		}
		maps.DeleteFunc(labels, func(name, value string) bool { return posted.Labels[name] != value })
		maps.DeleteFunc(annotations, func(name, value string) bool { return posted.Annotations[name] != value })
	}
	var key []string
	for _, name := range slices.Sorted(maps.Keys(m.Labels)) {
		key = append(key, fmt.Sprintf("%s=%q", name, m.Labels[name]))
	}
	return map[string]any{
		"version": "4", "receiver": s.receiver.Name, "status": shown(m)[0].State, "alerts": alerts, "truncatedAlerts": 0,
		"groupKey": "{}:{" + strings.Join(key, ", ") + "}", "groupLabels": m.Labels,
		"commonLabels": labels, "commonAnnotations": annotations, "externalURL": s.links,
	}
}
