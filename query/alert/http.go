package alert

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/query/access"
)

const largestBody = 256 << 10

// statusError is an error that is the caller's to mend, or a receiver's.
type statusError struct {
	error
	status int
}

func badRequest(err error) error  { return statusError{err, http.StatusBadRequest} }
func notFound(err error) error    { return statusError{err, http.StatusNotFound} }
func forbidden(text string) error { return statusError{errors.New(text), http.StatusForbidden} }

// answer turns a function into a route that takes some query parameters, and gives its value as JSON with a status.
func (s *Service) answer(status int, handle func(*http.Request) (any, error), parameters ...string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var value any
		err := checkParameters(r, parameters)
		if err == nil {
			value, err = handle(r)
		}
		if known, ok := errors.AsType[statusError](err); ok {
			apierror.Write(w, known.status, err.Error())
			return
		}
		if err != nil {
			s.warn(r.Context(), "alerts route failed", err, "path", r.URL.Path, "request_id", apierror.RequestID(w))
			apierror.Write(w, http.StatusServiceUnavailable, "ClickHouse did not answer, or not in time; errledger's log has the cause")
			return
		}
		w.Header().Set("Cache-Control", "no-store")
		if value == nil {
			w.WriteHeader(status)
			return
		}
		w.Header().Set("Content-Type", "application/json; charset=utf-8")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(value) // a caller that has gone cannot be told
	})
}

func checkParameters(r *http.Request, known []string) error {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return badRequest(fmt.Errorf("the query cannot be read: %w", err))
	}
	for name := range query {
		if len(known) == 0 {
			return badRequest(fmt.Errorf("unknown parameter %q: this route takes none", name))
		}
		if !slices.Contains(known, name) {
			return badRequest(fmt.Errorf("unknown parameter %q: this route takes %s", name, strings.Join(known, ", ")))
		}
	}
	return nil
}

// readJSON gives a request's body, if it is one JSON object.
func readJSON(r *http.Request) ([]byte, error) {
	body, err := io.ReadAll(io.LimitReader(r.Body, largestBody+1))
	if err != nil || len(body) > largestBody || !json.Valid(body) || bytes.TrimSpace(body)[0] != '{' {
		return nil, badRequest(fmt.Errorf("the body must be a JSON object of at most %d KiB", largestBody>>10))
	}
	return body, nil
}

func needAdmin(r *http.Request) error {
	if access.From(r.Context()).Role != access.Admin {
		return forbidden("this needs a token with the role admin")
	}
	return nil
}
