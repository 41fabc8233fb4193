package alert

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/access"
	"github.com/errledger/errledger/query/alert/internal/board"
	"github.com/errledger/errledger/query/alert/internal/rule"
)

// longestSilence is also how long the store keeps a record.
const longestSilence = 90 * config.Day

type shownSilence struct {
	board.Silence
	State string `json:"state"`
}

type silenceRequest struct {
	Matchers map[string]string `json:"matchers"`
	Reason   string            `json:"reason"`
	StartsAt string            `json:"starts_at"`
	EndsAt   string            `json:"ends_at"`
	Duration string            `json:"duration"`
}

// mayUse keeps a caller who has only some APIs to the silences that name one of them.
func mayUse(caller access.Caller, s board.Silence) bool {
	return len(caller.APIs) == 0 || slices.Contains(caller.APIs, s.Matchers["api"])
}

func (s *Service) listSilences(r *http.Request) (any, error) {
	expired, err := strconv.ParseBool(cmp.Or(r.URL.Query().Get("expired"), "false"))
	if err != nil {
		return nil, badRequest(errors.New("expired must be true or false"))
	}
	silences, err := s.silences(r.Context())
	items := []shownSilence{}
	for _, silence := range silences {
		if state := silence.State(s.o.Now()); (expired || state != "expired") && mayUse(access.From(r.Context()), silence) {
			items = append(items, shownSilence{silence, state})
		}
	}
	slices.SortStableFunc(items, func(a, b shownSilence) int { return b.StartsAt.Compare(a.StartsAt) })
	return map[string]any{"items": items}, err
}

func (s *Service) postSilence(r *http.Request) (any, error) {
	if err := needAdmin(r); err != nil {
		return nil, err
	}
	body, err := readJSON(r)
	if err != nil {
		return nil, err
	}
	var request silenceRequest
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return nil, badRequest(fmt.Errorf("a silence takes matchers (an object of texts), reason, starts_at, and ends_at or duration: %w", err))
	}
	caller, now := access.From(r.Context()), s.o.Now().UTC().Truncate(time.Millisecond)
	silence, err := request.silence(now, s.labelNames())
	if err != nil {
		return nil, badRequest(err)
	}
	if silence.CreatedBy = caller.Name; !mayUse(caller, silence) {
		return nil, forbidden("this token's silences must match one of its APIs: " + strings.Join(caller.APIs, ", "))
	}
	return shownSilence{silence, silence.State(now)}, s.putSilence(r, silence, "silence made")
}

// labelNames gives the labels that an alert can have. A silence on any other would be a slip that silences nothing.
func (s *Service) labelNames() []string {
	names := append(store.Dimensions(), rule.NameLabel, rule.SeverityLabel, rule.CheckLabel)
	for _, r := range s.rules {
		names = slices.AppendSeq(names, maps.Keys(r.Labels))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (q silenceRequest) silence(now time.Time, labels []string) (s board.Silence, err error) {
	s = board.Silence{ID: strings.ToLower(rand.Text()), Matchers: q.Matchers, Reason: strings.TrimSpace(q.Reason)}
	switch {
	case len(q.Matchers) == 0:
		return s, errors.New(`matchers must name at least one label, like {"alertname":"server-errors"}`)
	case s.Reason == "" || utf8.RuneCountInString(s.Reason) > 1000:
		return s, errors.New("reason must be 1 to 1000 characters")
	case (q.EndsAt == "") == (q.Duration == ""):
		return s, errors.New("a silence needs one of ends_at and duration")
	}
	for name := range q.Matchers {
		if !slices.Contains(labels, name) {
			return s, fmt.Errorf("no alert has the label %q: matchers takes %s", name, strings.Join(labels, ", "))
		}
	}
	if s.StartsAt, err = config.ParseTime(cmp.Or(q.StartsAt, "now"), now); err != nil {
		return s, fmt.Errorf("starts_at: %w", err)
	}
	if q.Duration != "" {
		length, err := config.ParseDuration(q.Duration)
		if err != nil {
			return s, fmt.Errorf("duration: %w", err)
		}
		s.EndsAt = s.StartsAt.Add(length)
	} else if s.EndsAt, err = config.ParseTime(q.EndsAt, now); err != nil {
		return s, fmt.Errorf("ends_at: %w", err)
	}
	if !s.EndsAt.After(s.StartsAt) || !s.EndsAt.After(now) || s.EndsAt.Sub(now) > longestSilence {
		return s, fmt.Errorf("a silence must end after it starts, in the next %s", config.Duration(longestSilence))
	}
	return s, nil
}

func (s *Service) deleteSilence(r *http.Request) (any, error) {
	if err := needAdmin(r); err != nil {
		return nil, err
	}
	silences, err := s.silences(r.Context())
	if err != nil {
		return nil, err
	}
	for _, silence := range silences {
		if silence.ID != r.PathValue("id") || !mayUse(access.From(r.Context()), silence) {
			continue
		}
		now := s.o.Now().UTC().Truncate(time.Millisecond)
		if !silence.EndsAt.After(now) {
			return nil, nil
		}
		if silence.EndsAt = now; silence.StartsAt.After(now) {
			silence.StartsAt = now
		}
		return nil, s.putSilence(r, silence, "silence ended")
	}
	return nil, notFound(fmt.Errorf("there is no silence %q", r.PathValue("id")))
}

func (s *Service) putSilence(r *http.Request, silence board.Silence, what string) error {
	if err := s.write(r.Context(), silence.Record()); err != nil {
		return err
	}
	s.o.Logger.Info(what, "id", silence.ID, "by", access.From(r.Context()).Name, "matchers", silence.Matchers, "ends_at", silence.EndsAt)
	s.board.AddSilences(silence)
	return nil
}
