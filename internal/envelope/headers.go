package envelope

import (
	"encoding/base64"
	"encoding/binary"
	"math"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/instant"
	"github.com/errledger/errledger/internal/jsontree"
)

// LongestDelayMS is the most that a stated delay can be: a year.
const LongestDelayMS = 366 * 24 * 3600 * 1000

func (r *Reader) header(name string) string {
	for _, h := range r.in.Headers {
		if h.Name == name {
			return h.Value
		}
	}
	return ""
}

func (r *Reader) readHeaders(failed bool) {
	for _, h := range r.in.Headers {
		t, place := r.rules.headers[h.Name], ""
		if r.Origins != nil {
			place = "header " + h.Name
		}
		switch {
		case t == nil && namesRequestID(h.Name):
			if strings.Contains(h.Name, "client") {
				r.offer(requestID, lastRank, h.Value, place)
			} else {
				r.offer(requestID, headerRank+perDepth, h.Value, place)
			}
		case t == nil:
			if failed && namesRateLimit(h.Name) {
				r.readReset(h, place)
			}
		case t.rank[requestID] > 0:
			// Many requests may share a trace or correlation id, so a success is not named by one.
			if failed || t.rank[requestID] < doubtfulRank {
				r.offer(requestID, t.rank[requestID], h.Value, place)
			}
		case !failed:
		case t.rank[code] > 0:
			if name, _, _ := strings.Cut(h.Value, ":"); IsCode(name, r.in.Status) && name != "0" {
				r.offer(code, t.rank[code], name[strings.LastIndexByte(name, '#')+1:], place)
			}
		case t.rank[message] > 0:
			r.offer(message, t.rank[message], unescaped(h.Value), place)
		case t.rank[retryable] > 0:
			if _, ok := jsontree.Truth(h.Value); ok {
				r.offer(retryable, t.rank[retryable], h.Value, place)
			}
		case t.rank[delay] > 0:
			r.offerDelay(t.rank[delay], h.Value, t.is(inMS), place)
		case h.Name == "www-authenticate":
			if name := parameter(h.Value, "error"); IsCode(name, r.in.Status) {
				r.offer(code, headerRank+perDepth, name, place)
			}
			r.offer(message, headerRank+perDepth, parameter(h.Value, "error_description"), place)
		}
	}
}

func unescaped(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return strings.ToValidUTF8(plain, "\ufffd")
	}
	return text
}

// parameter finds name=value or name="value" in a header.
func parameter(header, name string) string {
	for _, before := range [...]string{" ", ",", ";"} {
		if _, value, ok := strings.Cut(" "+header, before+name+"="); ok {
			if quoted, ok := strings.CutPrefix(value, `"`); ok {
				value, _, _ = strings.Cut(quoted, `"`)
			} else if end := strings.IndexAny(value, " ,;"); end >= 0 {
				value = value[:end]
			}
			return value
		}
	}
	return ""
}

// readReset takes the time until a used-up rate limit renews as the delay. Of several, the longest counts.
func (r *Reader) readReset(h Header, place string) {
	reset, remaining := h.Value, ""
	if h.Name == "ratelimit" {
		reset, remaining = parameter(h.Value, "reset")+parameter(h.Value, "t"), parameter(h.Value, "remaining")+parameter(h.Value, "r")
	} else if strings.Contains(h.Name, "reset") {
		remaining = r.header(strings.Replace(strings.TrimSuffix(h.Name, "-after"), "reset", "remaining", 1))
	} else {
		return
	}
	limited := r.in.Status == 429 || r.in.Status == 403 || r.in.Status == 420 || r.in.Status < 400
	if !limited || (remaining != "0" && (remaining != "" || r.in.Status != 429)) {
		return
	}
	rank := lastRank
	if strings.HasSuffix(h.Name, "-after") {
		rank--
	}
	if ms, ok := r.parseDelay(reset, false); ok && r.best[delay].rank == rank && ms > r.best[delay].ms {
		r.best[delay].rank = 0
	}
	r.offerDelay(rank, reset, false, place)
}

func (r *Reader) offerDelay(rank int, text string, inMS bool, place string) {
	if text == "" || !r.beats(delay, rank) {
		return
	}
	if ms, ok := r.parseDelay(text, inMS); ok && r.offer(delay, rank, text, place) {
		r.best[delay].ms = ms
	}
}

// parseDelay reads a number of seconds or milliseconds, a length such as 1m30s or PT2S, or the moment at which the wait ends.
func (r *Reader) parseDelay(text string, inMS bool) (int64, bool) {
	text = strings.TrimSpace(text)
	ms, err := strconv.ParseFloat(text, 64)
	switch {
	case err == nil && ms < 1e9 && !inMS:
		ms *= 1000
	case err == nil && inMS:
	default:
		units := strings.NewReplacer("pt", "", " ", "", "seconds", "s", "second", "s", "minutes", "m", "minute", "m")
		if length, err := time.ParseDuration(units.Replace(strings.ToLower(text))); err == nil {
			ms = float64(length) / float64(time.Millisecond)
			break
		}
		until, ok := instant.Parse(text)
		if !ok {
			return 0, false
		}
		now, ok := instant.Parse(r.header("date"))
		if !ok {
			now = r.in.End
		}
		ms = float64(max(0, until-now))
	}
	return int64(math.Round(ms)), ms >= 0 && ms <= LongestDelayMS
}

// retryInfo gives the delay in a google.rpc.RetryInfo that came as base64 protobuf, as a length of time.
func retryInfo(encoded string) string {
	b, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if err != nil || len(b) < 2 || b[0] != 1<<3|2 {
		return ""
	}
	var length time.Duration
	for b = b[2:]; len(b) > 1; {
		value, size := binary.Uvarint(b[1:])
		if size <= 0 || value > 1e9 {
			return ""
		}
		if b[0] == 1<<3 {
			value *= uint64(time.Second)
		}
		length, b = length+time.Duration(value), b[1+size:]
	}
	return length.String()
}
