package model

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
)

// Server is a running errledger that has settled and holds the model's events and no others.
type Server struct {
	URL   string
	Token string
	// Lookups is the most request ids to look up one by one, spread over the history. Zero means 200.
	Lookups int
}

// Compare holds the server's answers against the model: every stored request, every finding, the three
// trends by every dimension and in every bucket, and lookups. The error lists the differences.
func (m *Model) Compare(ctx context.Context, s Server) error {
	c := &comparison{Model: m, server: s, client: &http.Client{Transport: &http.Transport{}}, wrongAnswers: map[string]int{}}
	defer c.client.CloseIdleConnections()
	for _, part := range []func(context.Context) error{c.requests, c.findings, c.lookups, c.trends} {
		if err := part(ctx); err != nil {
			return err
		}
	}
	if c.differences == 0 {
		return nil
	}
	return fmt.Errorf("the server differs from the model in %d places, among them:\n%s", c.differences, c.report.String())
}

// A fault shows in many answers, and the first few lines of the first few are enough to find it.
const (
	linesPerAnswer  = 6
	answersPerRoute = 3
)

type comparison struct {
	*Model
	server Server
	client *http.Client

	report      strings.Builder
	differences int
	// wrongAnswers counts by route.
	wrongAnswers map[string]int
}

// differ notes what is wrong with one answer.
func (c *comparison) differ(path string, lines []string) {
	if len(lines) == 0 {
		return
	}
	c.differences += len(lines)
	// Only a lookup has no query, and all lookups count as one route.
	route := path[:strings.IndexByte(path, '?')+1]
	if c.wrongAnswers[route]++; c.wrongAnswers[route] > answersPerRoute {
		return
	}
	fmt.Fprintf(&c.report, "GET %s\n", path)
	for _, line := range lines[:min(len(lines), linesPerAnswer)] {
		fmt.Fprintf(&c.report, "    %s\n", line)
	}
	if more := len(lines) - linesPerAnswer; more > 0 {
		fmt.Fprintf(&c.report, "    and %d more\n", more)
	}
}

// tally counts lines up for the server and down for the model, so that only differences are left.
type tally map[string]int

func (t tally) add(line string, n int) {
	if t[line] += n; t[line] == 0 {
		delete(t, line)
	}
}

func (t tally) lines() []string {
	var lines []string
	for _, line := range slices.Sorted(maps.Keys(t)) {
		if n := t[line]; n > 0 {
			lines = append(lines, fmt.Sprintf("server has %d more: %s", n, line))
		} else {
			lines = append(lines, fmt.Sprintf("model has %d more:  %s", -n, line))
		}
	}
	return lines
}

// get reads an answer, with numbers kept exact. A 404 leaves it empty.
func (c *comparison) get(ctx context.Context, path string, answer any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.server.URL+path, nil)
	if err != nil {
		return err
	}
	if c.server.Token != "" {
		request.Header.Set("Authorization", "Bearer "+c.server.Token)
	}
	response, err := c.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	switch {
	case err != nil:
		return fmt.Errorf("GET %s: %w", path, err)
	case response.StatusCode == http.StatusNotFound:
		return nil
	case response.StatusCode != http.StatusOK:
		return fmt.Errorf("GET %s: %s: %s", path, response.Status, bytes.TrimSpace(body))
	}
	if err := json.Unmarshal(body, answer); err != nil {
		return fmt.Errorf("GET %s: %w", path, err)
	}
	return nil
}

// compareList reads every page of a list, and holds its items against the lines already counted down.
func compareList[T fmt.Stringer](ctx context.Context, c *comparison, path string, query url.Values, want tally) error {
	_, last := c.Span()
	query.Set("to", timeText(last+1))
	query.Set("limit", "1000")
	firstPage := path + "?" + query.Encode()
	for {
		var page struct {
			Items []T    `json:"items"`
			Next  string `json:"next_cursor"`
		}
		if err := c.get(ctx, path+"?"+query.Encode(), &page); err != nil {
			return err
		}
		for _, item := range page.Items {
			want.add(item.String(), 1)
		}
		if page.Next == "" {
			c.differ(firstPage, want.lines())
			return nil
		}
		if page.Next == query.Get("cursor") {
			return fmt.Errorf("GET %s: a page gives its own cursor as the next", firstPage)
		}
		query.Set("cursor", page.Next)
	}
}

// Span gives the times of the first and last events, in Unix milliseconds.
func (m *Model) Span() (first, last int64) {
	first = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()
	for _, trend := range []string{Errors, Credits} {
		m.eachFact(trend, func(f fact) { first, last = min(first, f.time), max(last, f.time) })
	}
	return min(first, last), last
}

func (c *comparison) requests(ctx context.Context) error {
	want := tally{}
	for _, r := range c.Requests {
		want.add(requestAnswerOf(r).String(), -1)
	}
	return compareList[requestAnswer](ctx, c, "/v1/requests", url.Values{}, want)
}

func (c *comparison) findings(ctx context.Context) error {
	all, open := tally{}, tally{}
	for _, f := range c.Findings() {
		all.add(findingAnswerOf(f).String(), -1)
		if f.Outstanding() > 0 {
			open.add(findingAnswerOf(f).String(), -1)
		}
	}
	if err := compareList[findingAnswer](ctx, c, "/v1/findings", url.Values{}, all); err != nil {
		return err
	}
	return compareList[findingAnswer](ctx, c, "/v1/findings", url.Values{"open": {"true"}}, open)
}
