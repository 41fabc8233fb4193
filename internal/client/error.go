package client

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/internal/terminal"
)

// Error is a call that failed. Its text is safe to print.
type Error struct {
	// Status is 0 when no answer came.
	Status int
	// Code and RequestID are empty unless errledger itself answered.
	Code, Message, RequestID string
	// RetryAfter is the delay that the server asked for, or 0.
	RetryAfter time.Duration
}

func (e *Error) Error() string {
	text := e.Message
	if e.Code != "" {
		text += fmt.Sprintf(" (%d %s)", e.Status, e.Code)
	}
	if e.Status == http.StatusUnauthorized {
		text += "; give a token with --token or ERRLEDGER_TOKEN"
	}
	return terminal.Safe(text)
}

// Temporary reports whether the same call could succeed later.
func (e *Error) Temporary() bool {
	switch e.Status {
	case 0, http.StatusRequestTimeout, http.StatusTooManyRequests,
		http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return true
	}
	return false
}

func (c *Client) unanswered(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if wrapped := new(url.Error); errors.As(err, &wrapped) {
		err = wrapped.Err
	}
	return &Error{Message: fmt.Sprintf("no answer from %s: %v; start `errledger serve`, or name the server with --server", c.Server(), err)}
}

func (c *Client) refused(response *http.Response) error {
	failure := &Error{Status: response.StatusCode, RetryAfter: retryAfter(response.Header)}
	var envelope apierror.Envelope
	if json.NewDecoder(io.LimitReader(response.Body, 64<<10)).Decode(&envelope) == nil && envelope.Error.Code != "" {
		failure.Code, failure.Message, failure.RequestID = envelope.Error.Code, envelope.Error.Message, envelope.Error.RequestID
	} else if location := response.Header.Get("Location"); location != "" {
		failure.Message = fmt.Sprintf("%s redirects to %s; give the server's final address with --server", c.Server(), location)
	} else {
		failure.Message = fmt.Sprintf("%s answered %s, and not as errledger does; check --server and any proxy before it", c.Server(), response.Status)
	}
	return failure
}

func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 31); err == nil {
		return time.Duration(seconds) * time.Second
	}
	at, err := http.ParseTime(value)
	now, noDate := http.ParseTime(header.Get("Date"))
	if err != nil || noDate != nil {
		return 0
	}
	return max(0, at.Sub(now))
}
