// Package client calls a running errledger server.
package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode"
)

// DefaultServer is where `errledger serve` listens unless told otherwise.
const DefaultServer = "http://127.0.0.1:8470"

// Client is safe for concurrent use.
type Client struct {
	server *url.URL
	token  string
	http   *http.Client
}

// New takes the server's URL, or its host and port, and a token that may be empty.
func New(server, token string) (*Client, error) {
	if !strings.Contains(server, "://") {
		server = "http://" + server
	}
	base, err := url.Parse(strings.TrimRight(server, "/"))
	if err != nil || base.Host == "" || base.RawQuery != "" || base.Fragment != "" || (base.Scheme != "http" && base.Scheme != "https") {
		return nil, errors.New("--server must be a URL like " + DefaultServer)
	}
	if token = strings.TrimSpace(token); strings.ContainsFunc(token, unicode.IsControl) {
		return nil, errors.New("--token holds a line break or another control character")
	}
	return &Client{server: base, token: token, http: &http.Client{
		Timeout: 5 * time.Minute,
		// Following a redirect would turn a POST into a GET, and take a sign-on page's 200 for an acknowledgement.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Server gives the server's URL with no password.
func (c *Client) Server() string { return c.server.Redacted() }

// Request is one call.
type Request struct {
	Method string
	// Path is escaped already: put a user's text through url.PathEscape.
	Path   string
	Query  url.Values
	Header http.Header
	Body   []byte
}

// Get reads the JSON answer at path into a value, as Do does.
func (c *Client) Get(ctx context.Context, path string, query url.Values, into any) error {
	return c.Do(ctx, Request{Method: http.MethodGet, Path: path, Query: query}, into)
}

// Post sends body as JSON, and reads the answer as Do does.
func (c *Client) Post(ctx context.Context, path string, body, into any) error {
	text, err := json.Marshal(body)
	if err != nil {
		return fmt.Errorf("encode request: %w", err)
	}
	return c.Do(ctx, Request{Method: http.MethodPost, Path: path, Body: text}, into)
}

// Do makes one attempt, and reads a 2xx answer's JSON into a value: a *json.RawMessage keeps it as it came, and nil
// drops it. Any other answer, or none, is an *Error.
func (c *Client) Do(ctx context.Context, call Request, into any) error {
	target := c.server.String() + call.Path
	if len(call.Query) > 0 {
		target += "?" + call.Query.Encode()
	}
	request, err := http.NewRequestWithContext(ctx, call.Method, target, bytes.NewReader(call.Body))
	if err != nil {
		return fmt.Errorf("make request: %w", err)
	}
	if call.Body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	for name, values := range call.Header {
		request.Header[name] = values
	}
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return c.unanswered(ctx, err)
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return c.refused(response)
	}
	body, err := io.ReadAll(response.Body)
	if err != nil {
		return c.unanswered(ctx, err)
	}
	if into == nil {
		return nil
	}
	if err := json.Unmarshal(body, into); err != nil {
		return fmt.Errorf("%s did not answer as errledger does (check --server): %w", c.Server(), err)
	}
	return nil
}
