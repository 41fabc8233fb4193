package apierror

import (
	"encoding/json"
	"net/http/httptest"
	"testing"
	"time"
)

func TestWrite(t *testing.T) {
	for _, c := range []struct {
		status           int
		delay            time.Duration
		code, retryAfter string
	}{
		{400, 0, "bad_request", ""},
		{413, 0, "bad_request", ""},
		{403, 0, "forbidden", ""},
		{429, 0, "rate_limited", "1"},
		{500, 0, "internal", ""},
		{503, 4100 * time.Millisecond, "unavailable", "5"},
	} {
		w := httptest.NewRecorder()
		if c.delay > 0 {
			SetRetryAfter(w, c.delay)
		}
		id := RequestID(w)
		Write(w, c.status, `a "<b>"`)
		var got Envelope
		if err := json.Unmarshal(w.Body.Bytes(), &got); err != nil {
			t.Fatal(err)
		}
		if w.Code != c.status || got.Error != (Detail{c.code, `a "<b>"`, id}) || w.Header().Get("Retry-After") != c.retryAfter {
			t.Errorf("%d: got %d %+v, Retry-After %q", c.status, w.Code, got, w.Header().Get("Retry-After"))
		}
	}
}
