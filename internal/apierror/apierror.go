// Package apierror writes the error envelope of errledger's own HTTP API.
package apierror

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// RequestIDHeader repeats the envelope's request id.
const RequestIDHeader = "X-Request-Id"

// Envelope is the body of every error.
type Envelope struct {
	Error Detail `json:"error"`
}

// Detail says what went wrong.
type Detail struct {
	Code      string `json:"code"`
	Message   string `json:"message"`
	RequestID string `json:"request_id"`
}

// Write answers with an error, whose code follows from its status. A 429 or 503 asks for a retry in a second, unless
// Retry-After is set already.
func Write(w http.ResponseWriter, status int, message string) {
	detail := Prepare(w, status, message)
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(Envelope{detail}) // a caller that has gone cannot be told
}

// Prepare sets an error's headers, for a protocol that has its own body for errors.
func Prepare(w http.ResponseWriter, status int, message string) Detail {
	header := w.Header()
	if (status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable) && header.Get("Retry-After") == "" {
		SetRetryAfter(w, time.Second)
	}
	header.Del("Content-Length")
	header.Del("Content-Disposition")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	return Detail{Code: Code(status), Message: message, RequestID: RequestID(w)}
}

// SetRetryAfter states a delay, rounded up to whole seconds.
func SetRetryAfter(w http.ResponseWriter, delay time.Duration) {
	w.Header().Set("Retry-After", strconv.FormatInt(int64(max(1, (delay+time.Second-1)/time.Second)), 10))
}

// RequestID gives the id of the response, making one on the first call, so that a log line and the answer can share it.
func RequestID(w http.ResponseWriter) string {
	id := w.Header().Get(RequestIDHeader)
	if id == "" {
		id = "req_" + strings.ToLower(rand.Text())
		w.Header().Set(RequestIDHeader, id)
	}
	return id
}

// Code gives the credit-metered policy's code for a status.
func Code(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "unauthenticated"
	case http.StatusForbidden:
		return "forbidden"
	case http.StatusNotFound:
		return "not_found"
	case http.StatusUnprocessableEntity:
		return "unprocessable"
	case http.StatusTooManyRequests:
		return "rate_limited"
	case http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout:
		return "unavailable"
	}
	if status >= http.StatusInternalServerError {
		return "internal"
	}
	return "bad_request"
}
