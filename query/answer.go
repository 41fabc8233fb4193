package query

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/internal/store"
)

// longestQueue is how long a query waits for a free slot.
const longestQueue = 10 * time.Second

// A handler gives the value to send as JSON, or a download.
type handler func(ctx context.Context, p *params) (any, error)

// A download writes an answer of its own. It is free of the query timeout.
type download func(ctx context.Context, w http.ResponseWriter) error

// refusal is an error whose message is for the caller.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string { return r.message }

func refuse(status int, format string, args ...any) error {
	return refusal{status, fmt.Sprintf(format, args...)}
}

// answer runs a handler within the limits on time and concurrency.
func (s *Server) answer(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		value, err := s.limited(r, h)
		if write, ok := value.(download); ok && err == nil {
			if err = write(r.Context(), w); err == nil {
				return
			}
		}
		if err != nil {
			s.fail(w, r, err)
			return
		}
		writeJSON(w, value)
	})
}

func (s *Server) limited(r *http.Request, h handler) (any, error) {
	release, err := s.takeSlot(r.Context())
	if err != nil {
		return nil, err
	}
	defer release()
	ctx, cancel := context.WithTimeout(r.Context(), s.o.Config.Timeout.Std())
	defer cancel()
	value, err := h(ctx, newParams(r, s.o.StoredID))
	if err != nil && ctx.Err() != nil {
		err = ctx.Err()
	}
	return value, err
}

func (s *Server) takeSlot(ctx context.Context) (release func(), err error) {
	select {
	case s.slots <- struct{}{}:
		return func() { <-s.slots }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-time.After(min(longestQueue, s.o.Config.Timeout.Std())):
		return nil, refuse(http.StatusTooManyRequests, "%d queries are running already: try again shortly, or raise query.concurrency", cap(s.slots))
	}
}

func (s *Server) fail(w http.ResponseWriter, r *http.Request, err error) {
	var refused refusal
	switch {
	case errors.As(err, &refused):
		apierror.Write(w, refused.status, refused.message)
	case r.Context().Err() != nil:
		apierror.Write(w, http.StatusServiceUnavailable, "the request was cancelled")
	case errors.Is(err, context.DeadlineExceeded) || store.TooCostly(err):
		s.o.Logger.Warn("query stopped at a limit", "path", r.URL.Path, "error", err)
		apierror.Write(w, http.StatusServiceUnavailable, fmt.Sprintf(
			"the query needed more than %s or more memory than ClickHouse has: narrow the range or the filters, or raise query.timeout", s.o.Config.Timeout))
	default:
		s.o.Logger.Error("query failed", "path", r.URL.Path, "error", err)
		apierror.Write(w, http.StatusServiceUnavailable, "ClickHouse gave no complete answer; errledger's log has the cause")
	}
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.Header().Set("Cache-Control", "no-store")
	// The values are all of types that encode, so an error is only a client that has left.
	_ = json.NewEncoder(w).Encode(value)
}

// list is a page of items.
type list[T any] struct {
	Items []T `json:"items"`
	// NextCursor is null on the last page.
	NextCursor *string `json:"next_cursor"`
}

func listOf[S, T any](stored []S, next *store.Cursor, item func(S) T) list[T] {
	l := list[T]{Items: make([]T, len(stored))}
	for i, s := range stored {
		l.Items[i] = item(s)
	}
	if next != nil {
		l.NextCursor = new(next.String())
	}
	return l
}

// instant is a time in Unix milliseconds that is written as RFC 3339 in UTC.
type instant int64

func (t instant) String() string {
	return time.UnixMilli(int64(t)).UTC().Format("2006-01-02T15:04:05.000Z")
}

func (t instant) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// optional gives nil, which is written as null, for the value that means absent.
func optional[T comparable](value, absent T) *T {
	if value == absent {
		return nil
	}
	return &value
}
