package alert

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/goccy/go-yaml"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/access"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// OpenAPI describes Routes.
//
//go:embed openapi.yaml
var OpenAPI []byte

const backtestTimeout = 4 * time.Minute

// Routes gives the handlers by pattern, to be mounted for the read role. They work whether or not Run is called.
func (s *Service) Routes() map[string]http.Handler {
	listing := func(more ...string) []string { return append(more, "rule", "severity", "api", "limit", "cursor") }
	return map[string]http.Handler{
		"GET /v1/alerts":                        s.answer(http.StatusOK, s.listAlerts, listing("state")...),
		"GET /v1/alerts/history":                s.answer(http.StatusOK, s.listHistory, listing("from", "to")...),
		"GET /v1/alerts/rules":                  s.answer(http.StatusOK, s.listRules),
		"POST /v1/alerts/backtest":              s.answer(http.StatusOK, s.postBacktest),
		"POST /v1/alerts/receivers/{name}/test": s.answer(http.StatusNoContent, s.postTrial),
		"GET /v1/silences":                      s.answer(http.StatusOK, s.listSilences, "expired"),
		"POST /v1/silences":                     s.answer(http.StatusCreated, s.postSilence),
		"DELETE /v1/silences/{id}":              s.answer(http.StatusNoContent, s.deleteSilence),
	}
}

type alertList struct {
	Items      []board.Alert `json:"items"`
	Total      *int          `json:"total,omitempty"`
	NextCursor *string       `json:"next_cursor"`
}

// current gives the board of this process if it runs the rules, which answers even while ClickHouse is down, and
// else the one that was last saved.
func (s *Service) current(ctx context.Context) (*board.Board, error) {
	if s.restored.Load() {
		return s.board, nil
	}
	records, err := s.records(ctx, board.StateSearch())
	if err != nil {
		return nil, err
	}
	saved := board.New(s.o.Now)
	return saved, saved.Restore(records)
}

// search reads the parameters that both lists of alerts take.
func search(r *http.Request) (store.AlertSearch, error) {
	query, caller := r.URL.Query(), access.From(r.Context())
	q := board.HistorySearch()
	q.Rules, q.Severities, q.APIs = query["rule"], query["severity"], query["api"]
	for _, api := range q.APIs {
		if !caller.Allows(api) {
			return q, forbidden(fmt.Sprintf("this token may not read the API %q", api))
		}
	}
	if len(q.APIs) == 0 {
		q.APIs = caller.APIs
	}
	for _, severity := range q.Severities {
		if severity != rule.Page && severity != rule.Ticket {
			return q, badRequest(fmt.Errorf("severity is %q: it takes page or ticket", severity))
		}
	}
	var err error
	if q.Limit, err = strconv.Atoi(cmp.Or(query.Get("limit"), "100")); err != nil || q.Limit < 1 || q.Limit > 1000 {
		return q, badRequest(errors.New("limit must be from 1 to 1000"))
	}
	return q, nil
}

func (s *Service) listAlerts(r *http.Request) (any, error) {
	state := r.URL.Query().Get("state")
	if state == board.Resolved {
		return s.listHistory(r)
	}
	q, err := search(r)
	if err != nil {
		return nil, err
	}
	if state != "" && state != board.Pending && state != board.Firing {
		return nil, badRequest(fmt.Errorf("state is %q: it takes pending, firing or resolved", state))
	}
	skip, err := strconv.Atoi(cmp.Or(r.URL.Query().Get("cursor"), "0"))
	if err != nil || skip < 0 {
		return nil, badRequest(errors.New("cursor is not a next_cursor from this list"))
	}
	b, err := s.current(r.Context())
	if err != nil {
		return nil, err
	}
	outside := func(values []string, value string) bool { return len(values) > 0 && !slices.Contains(values, value) }
	alerts := slices.DeleteFunc(b.Active(), func(a board.Alert) bool {
		return state != "" && a.State != state || outside(q.Rules, a.Rule) || outside(q.Severities, a.Severity) || outside(q.APIs, a.Labels["api"])
	})
	list := alertList{Total: new(len(alerts))}
	if alerts = alerts[min(skip, len(alerts)):]; len(alerts) > q.Limit {
		alerts, list.NextCursor = alerts[:q.Limit], new(strconv.Itoa(skip+q.Limit))
	}
	list.Items = s.linked(alerts)
	return list, nil
}

func (s *Service) listHistory(r *http.Request) (any, error) {
	q, err := search(r)
	if err != nil {
		return nil, err
	}
	query := r.URL.Query()
	for name, bound := range map[string]*string{"from": &q.From, "to": &q.Before} {
		if query.Has(name) {
			at, err := config.ParseTime(query.Get(name), s.o.Now())
			if err != nil {
				return nil, badRequest(fmt.Errorf("%s: %w", name, err))
			}
			*bound = board.HistoryKey(at)
		}
	}
	if cursor := query.Get("cursor"); cursor != "" {
		if !board.IsHistoryKey(cursor) {
			return nil, badRequest(errors.New("cursor is not a next_cursor from this list"))
		}
		q.Before = min(cursor, cmp.Or(q.Before, cursor))
	}
	q.Limit++
	records, err := s.records(r.Context(), q)
	if err != nil {
		return nil, err
	}
	var list alertList
	if len(records) == q.Limit {
		records = records[:q.Limit-1]
		list.NextCursor = &records[len(records)-1].Key
	}
	alerts, err := board.Decode[board.Alert](records)
	list.Items = s.linked(alerts)
	return list, err
}

func (s *Service) linked(alerts []board.Alert) []board.Alert {
	for i := range alerts {
		alerts[i].URL = s.links.Rule(alerts[i].Rule)
	}
	return append([]board.Alert{}, alerts...)
}

func (s *Service) listRules(r *http.Request) (any, error) {
	b, err := s.current(r.Context())
	if err != nil {
		return nil, err
	}
	caller := access.From(r.Context())
	limited := len(caller.APIs) > 0
	items, receivers := []map[string]any{}, []map[string]string{}
	for i, in := range s.rules {
		// A rule's filters may name the customers of APIs that the caller may not read.
		if apis := in.Match["api"]; limited && len(in.Match) > 0 && (len(apis) == 0 || slices.ContainsFunc(apis, func(api string) bool { return !caller.Allows(api) })) {
			continue
		}
		item, err := in.Fields()
		if err != nil {
			return nil, err
		}
		item["condition"], item["default"] = in.Condition(), i >= len(s.o.Config.Rules)
		mark := b.Mark(in.Name)
		if !mark.At.IsZero() {
			item["evaluated_at"] = mark.At
		}
		if mark.Error != "" {
			item["error"] = mark.Error
		}
		items = append(items, item)
	}
	for i, receiver := range s.o.Config.Receivers {
		receivers = append(receivers, map[string]string{"name": receiver.Name, "type": receiver.Type()})
		if cause := s.couriers[i].LastError(); cause != "" && !limited {
			receivers[i]["error"] = cause
		}
	}
	return map[string]any{"interval": config.Duration(s.o.Config.interval()), "items": items, "receivers": receivers}, nil
}

func (s *Service) postBacktest(r *http.Request) (any, error) {
	if len(access.From(r.Context()).APIs) > 0 {
		return nil, forbidden("a backtest needs a token that may read every API")
	}
	body, err := readJSON(r)
	if err != nil {
		return nil, err
	}
	// Rules are read as the settings are, but never with config.Parse, which would fill in this process's environment.
	var b Backtest
	if err := yaml.UnmarshalWithOptions(body, &b, yaml.Strict()); err != nil {
		return nil, badRequest(errors.New(yaml.FormatError(err, false, false)))
	}
	select {
	case s.backtesting <- struct{}{}:
		defer func() { <-s.backtesting }()
	default:
		return nil, statusError{errors.New("another backtest is running"), http.StatusTooManyRequests}
	}
	ctx, cancel := context.WithTimeout(r.Context(), backtestTimeout)
	defer cancel()
	report, err := s.Backtest(ctx, b)
	if err != nil && (store.TooCostly(err) || errors.Is(err, context.DeadlineExceeded)) {
		err = statusError{errors.New("the backtest needs too much time or memory: shorten its range, or run fewer rules"), http.StatusUnprocessableEntity}
	}
	return report, err
}

func (s *Service) postTrial(r *http.Request) (any, error) {
	if err := needAdmin(r); err != nil {
		return nil, err
	}
	if len(access.From(r.Context()).APIs) > 0 {
		return nil, forbidden("receivers serve every API, so a trial needs a token that is not limited to some")
	}
	err := s.o.Config.trial(r.Context(), r.PathValue("name"), s.links, s.o.Now)
	if _, known := errors.AsType[statusError](err); err != nil && !known {
		err = statusError{err, http.StatusBadGateway}
	}
	return nil, err
}
