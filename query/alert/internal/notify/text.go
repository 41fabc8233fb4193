package notify

import (
	"fmt"
	"maps"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/internal/terminal"
	"github.com/errledger/errledger/query/alert/internal/board"
)

// Links is the console's address, with no slash at its end.
type Links string

// Rule gives the console's page for a rule's alerts.
func (l Links) Rule(name string) string { return string(l) + "/alerts?rule=" + url.QueryEscape(name) }

func (l Links) request(id string) string { return string(l) + "/requests/" + url.PathEscape(id) }

// cut shortens a text to at most so many bytes, between characters.
func cut(text string, most int) string {
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most-len("…")], "") + "…"
}

// shown gives the alerts that set a message's tone: the firing ones, if it has any.
func shown(m board.Message) []board.Alert {
	if len(m.Firing) > 0 {
		return m.Firing
	}
	return m.Resolved
}

// headline is one line for a whole message.
func headline(m board.Message) string {
	alerts := shown(m)
	first := alerts[0]
	text := first.Rule + ": " + terminal.Safe(first.Summary)
	if len(alerts) > 1 {
		text = fmt.Sprintf("%s: %d alerts, among them %s", first.Rule, len(alerts), terminal.Safe(first.Summary))
	}
	if len(m.Firing) == 0 {
		return "[resolved] " + text
	}
	return "[" + first.Severity + "] " + text
}

func shares(top []store.AlertShare) string {
	words := make([]string, len(top))
	for i, share := range top {
		words[i] = fmt.Sprintf("%s (%s)", terminal.Safe(share.Key), strconv.FormatFloat(share.Value, 'f', -1, 64))
	}
	return strings.Join(words, ", ")
}

func minuteOf(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// description says since when an alert holds and whom it hits, a fact to a line.
func description(a board.Alert) string {
	lines := []string{"Since " + minuteOf(a.Since)}
	if a.State == board.Resolved {
		lines[0] = "From " + minuteOf(a.Since) + " to " + minuteOf(a.ResolvedAt)
	}
	add := func(name, value string) {
		if value != "" {
			lines = append(lines, name+value)
		}
	}
	add("", a.Note)
	add("Codes: ", shares(a.TopCodes))
	add("Routes: ", shares(a.TopRoutes))
	add(fmt.Sprintf("Customers (%d in all): ", a.Customers), shares(a.TopCustomers))
	add("Requests: ", terminal.Safe(strings.Join(a.RequestIDs, ", ")))
	return strings.Join(lines, "\n")
}

// annotations hold whatever may change while an alert fires.
func (l Links) annotations(a board.Alert) map[string]string {
	notes := map[string]string{
		"summary": a.Summary, "description": description(a), "value": strconv.FormatFloat(a.Value, 'f', -1, 64),
		"top_codes": shares(a.TopCodes), "top_routes": shares(a.TopRoutes), "top_customers": shares(a.TopCustomers),
		"request_ids": strings.Join(a.RequestIDs, ", "), "console_url": l.Rule(a.Rule), "runbook_url": a.Runbook,
	}
	maps.DeleteFunc(notes, func(_, value string) bool { return value == "" })
	return notes
}
