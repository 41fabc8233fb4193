package notify

import (
	"cmp"
	"strings"

	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// These keep an event under PagerDuty's 512 KB even if JSON writes every byte as six.
const pagerDutyAlerts, pagerDutyDetail, pagerDutySummary = 20, 3000, 1024

// pagerDuty is an Events v2 event. A group is one PagerDuty alert, whose key is the same in every instance.
func (s *Sender) pagerDuty(m board.Message) map[string]any {
	event := map[string]any{
		"routing_key": strings.TrimSpace(s.receiver.PagerDuty.RoutingKey.Reveal()), "dedup_key": "errledger-" + m.Key, "event_action": "resolve",
	}
	if len(m.Firing) == 0 {
		return event
	}
	first, severity := m.Firing[0], "warning"
	if first.Severity == rule.Page {
		severity = "critical"
	}
	var details []string
	for _, a := range m.Firing[:min(len(m.Firing), pagerDutyAlerts)] {
		details = append(details, cut(a.Summary+"\n"+description(a), pagerDutyDetail))
	}
	links := []map[string]string{{"href": s.links.Rule(first.Rule), "text": "Console"}}
	if first.Runbook != "" {
		links = append(links, map[string]string{"href": first.Runbook, "text": "Runbook"})
	}
	for _, id := range first.RequestIDs {
		links = append(links, map[string]string{"href": s.links.request(id), "text": id})
	}
	event["event_action"], event["client"], event["client_url"], event["links"] = "trigger", "errledger", s.links.Rule(first.Rule), links
	event["payload"] = map[string]any{
		"summary": cut(headline(m), pagerDutySummary), "source": cut(cmp.Or(m.Labels["api"], "errledger"), 255), "severity": severity,
		"timestamp": first.Since, "group": first.Rule, "class": first.Kind,
		"custom_details": map[string]any{"firing": len(m.Firing), "alerts": details},
	}
	return event
}
