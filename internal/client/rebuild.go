package client

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"time"
)

// Rebuild has the server derive a range again, and waits until it has. An empty end of the range is open.
func (c *Client) Rebuild(ctx context.Context, from, to string, progress func(done, steps int)) (steps int, err error) {
	var begun struct{ Steps int }
	call := Request{Method: http.MethodPost, Path: "/v1/rebuild", Query: url.Values{"from": {from}, "to": {to}}}
	if err := c.Do(ctx, call, &begun); err != nil {
		return 0, err
	}
	for shown := -1; shown < begun.Steps && begun.Steps > 0; {
		select {
		case <-ctx.Done():
			return begun.Steps, errors.New("stopped waiting; the rebuild goes on in the server")
		case <-time.After(500 * time.Millisecond):
		}
		// The count is null while the server cannot reach ClickHouse.
		var status struct {
			Left *int `json:"rebuild_steps"`
		}
		if err := c.Get(ctx, "/v1/status", nil, &status); err != nil {
			return begun.Steps, err
		}
		if status.Left != nil && max(begun.Steps-*status.Left, 0) > shown {
			shown = max(begun.Steps-*status.Left, 0)
			progress(shown, begun.Steps)
		}
	}
	return begun.Steps, nil
}
