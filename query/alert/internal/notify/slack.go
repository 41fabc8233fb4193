package notify

import (
	"fmt"
	"strings"

	"github.com/errledger/errledger/internal/terminal"
	"github.com/errledger/errledger/query/alert/internal/board"
)

// Slack's limits on a header and on a text object, and how many alerts of each state a message spells out.
const slackHeader, slackText, slackAlerts = 150, 3000, 5

// slackEscape escapes the three characters that Slack reads, and keeps the result within so many bytes.
func slackEscape(text string, most int) string {
	escaped := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)
	if len(escaped) <= most {
		return escaped
	}
	short := strings.TrimSuffix(cut(escaped, most), "…")
	if open := strings.LastIndexByte(short, '&'); open > strings.LastIndexByte(short, ';') {
		short = short[:open]
	}
	return short + "…"
}

// slack is the body for an incoming webhook. Text from events goes only into plain_text objects.
func (s *Sender) slack(m board.Message) map[string]any {
	plain := func(kind, text string, most int) map[string]any {
		return map[string]any{"type": kind, "text": map[string]any{"type": "plain_text", "text": slackEscape(text, most), "emoji": false}}
	}
	first := shown(m)[0]
	title := fmt.Sprintf("[%s] %s", first.Severity, first.Rule)
	if len(m.Firing) == 0 {
		title = "[resolved] " + first.Rule
	}
	blocks := []map[string]any{plain("header", title, slackHeader)}
	for _, alerts := range [][]board.Alert{m.Firing, m.Resolved} {
		for i, a := range alerts {
			if i == slackAlerts {
				blocks = append(blocks, plain("section", fmt.Sprintf("and %d more %s", len(alerts)-i, a.State), slackText))
				break
			}
			text := terminal.Safe(a.Summary) + "\n" + description(a)
			if a.State == board.Resolved {
				text = "Resolved: " + text
			}
			blocks = append(blocks, plain("section", text, slackText))
		}
	}
	var links []map[string]any
	link := func(target, name string) {
		text := "<" + slackEscape(strings.ReplaceAll(target, "|", "%7C"), 2*slackText) + "|" + name + ">"
		if target != "" && len(text) <= slackText {
			links = append(links, map[string]any{"type": "mrkdwn", "text": text, "verbatim": true})
		}
	}
	link(s.links.Rule(first.Rule), "Console")
	link(first.Runbook, "Runbook")
	for i, id := range first.RequestIDs {
		link(s.links.request(id), fmt.Sprint("Request ", i+1))
	}
	if len(links) > 0 {
		blocks = append(blocks, map[string]any{"type": "context", "elements": links})
	}
	return map[string]any{"text": slackEscape(headline(m), slackText), "mrkdwn": false, "unfurl_links": false, "blocks": blocks}
}
