package notify

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/terminal"
	"github.com/errledger/errledger/query/alert/internal/board"
)

const sendTimeout, longestRetryAfter = 10 * time.Second, time.Hour

// Sender makes single attempts at one receiver.
type Sender struct {
	receiver Receiver
	links    Links
	now      func() time.Time
	client   *http.Client
}

// NewSender takes a receiver that has passed Check. Close releases its connections.
func NewSender(r Receiver, links Links, now func() time.Time) *Sender {
	return &Sender{r, links, now, &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: 90 * time.Second, ForceAttemptHTTP2: true},
		Timeout:   sendTimeout,
		// Following a redirect would turn the POST into a GET, whose 200 would pass for a delivery.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Close releases idle connections.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

// failure is an attempt that did not deliver. Its text holds no secret.
type failure struct {
	text string
	// final is set if sending the same again would not help.
	final      bool
	retryAfter time.Duration
}

func (f *failure) Error() string { return f.text }

// pace is the least time between two posts that the service allows.
func (s *Sender) pace() time.Duration {
	return map[string]time.Duration{"slack": time.Second, "pagerduty": 510 * time.Millisecond}[s.receiver.Type()]
}

// send posts a message, unless it holds nothing that the receiver takes.
func (s *Sender) send(ctx context.Context, m board.Message) *failure {
	r := s.receiver
	if r.SendResolved != nil && !*r.SendResolved {
		if m.Resolved = nil; m.OnlyResolves {
			return nil
		}
	}
	to := r.endpoint()
	target, err := url.Parse(strings.TrimSpace(to.URL.Reveal()))
	if err != nil {
		return &failure{text: "its url is not valid", final: true}
	}
	var body any
	switch {
	case r.Slack != nil:
		body = s.slack(m)
	case r.PagerDuty != nil:
		if m.Open && len(m.Firing) == 0 {
			return nil
		}
		body = s.pagerDuty(m)
	case r.Alertmanager != nil:
		if body = s.alertmanager(m); !strings.HasSuffix(target.Path, "/api/v2/alerts") {
			target = target.JoinPath("api/v2/alerts")
		}
	default:
		body = s.webhook(m)
	}
	return s.post(ctx, target, to, body)
}

func (s *Sender) post(ctx context.Context, target *url.URL, to Endpoint, body any) *failure {
	text, err := json.Marshal(body)
	if err != nil {
		return &failure{text: err.Error(), final: true}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target.String(), bytes.NewReader(text))
	if err != nil {
		return &failure{text: "its url is not valid", final: true}
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "errledger")
	for name, value := range to.Headers {
		request.Header.Set(name, value.Reveal())
	}
	response, err := s.client.Do(request)
	if err != nil {
		if withURL, ok := errors.AsType[*url.Error](err); ok {
			err = withURL.Err
		}
		return &failure{text: s.mask(err.Error(), target)}
	}
	defer response.Body.Close()
	reply, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10)) // only for the message
	status := response.StatusCode
	if status/100 == 2 {
		return nil
	}
	return &failure{
		text:       strings.TrimSpace(fmt.Sprintf("it answered %d %s", status, cut(terminal.Safe(s.mask(strings.TrimSpace(string(reply)), target)), 200))),
		final:      status < 500 && status != http.StatusTooManyRequests && status != http.StatusRequestTimeout,
		retryAfter: min(retryAfter(response.Header.Get("Retry-After"), s.now()), longestRetryAfter),
	}
}

func retryAfter(header string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseFloat(strings.TrimSpace(header), 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longestRetryAfter.Seconds()) * float64(time.Second))
	}
	if at, err := http.ParseTime(header); err == nil {
		return at.Sub(now)
	}
	return 0
}

// mask takes out of a text every part of the settings that may be a credential, as error pages echo requests.
func (s *Sender) mask(text string, target *url.URL) string {
	password, _ := target.User.Password()
	parts := []string{target.Path, target.EscapedPath(), target.RawQuery, password, target.User.Username()}
	for _, values := range target.Query() {
		parts = append(parts, values...)
	}
	for _, value := range s.receiver.endpoint().Headers {
		parts = append(parts, value.Reveal())
	}
	if s.receiver.PagerDuty != nil {
		parts = append(parts, s.receiver.PagerDuty.RoutingKey.Reveal())
	}
	secrets := strings.FieldsFunc(strings.Join(parts, "/"), func(r rune) bool { return strings.ContainsRune("/&= \n", r) })
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	for _, secret := range secrets {
		if len(secret) >= 4 {
			text = strings.ReplaceAll(text, secret, "[masked]")
		}
	}
	return text
}

// Trial sends a made-up ticket and then its resolved notice, whatever the receiver's routing.
func (s *Sender) Trial(ctx context.Context) error {
	now := s.now().UTC().Truncate(time.Second)
	labels := map[string]string{"alertname": "errledger-trial", "severity": "ticket"}
	a := board.Alert{
		Fingerprint: board.Fingerprint(labels), Rule: labels["alertname"], Kind: "trial", Severity: labels["severity"], State: board.Firing,
		Labels: labels, Summary: "a trial of the receiver " + s.receiver.Name + "; nothing is wrong", Since: now, FiredAt: now,
	}
	m := board.Message{Key: a.Fingerprint, Labels: labels, Firing: []board.Alert{a}, Open: true}
	failed := s.send(ctx, m)
	// Alertmanager tells nobody of an alert that ends at once, so there the trial runs out by itself.
	if failed == nil && s.receiver.Alertmanager == nil {
		if !sleep(ctx, s.pace()) {
			return ctx.Err()
		}
		a.State, a.ResolvedAt = board.Resolved, s.now().UTC()
		failed = s.send(ctx, board.Message{Key: m.Key, Labels: labels, Resolved: []board.Alert{a}, OnlyResolves: true})
	}
	if failed != nil {
		return fmt.Errorf("receiver %s: %w", s.receiver.Name, failed)
	}
	return nil
}

// sleep reports whether the whole time passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
