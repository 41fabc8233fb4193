package emit

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Record is one encoded event, keyed by its request id.
type Record struct {
	Key   string
	Value []byte
}

// Sink is where batches go. One goroutine calls it.
type Sink interface {
	// Send makes one attempt. With a nil error every record is durable, but for those in rejected, which gives a cause
	// by index. After any error the records are sent again.
	Send(ctx context.Context, records []Record) (rejected map[int]error, err error)
}

// ErrTooLarge from a Sink asks for smaller batches. A record that is too large on its own counts as rejected.
var ErrTooLarge = errors.New("too large for the server")

// busyError carries a Retry-After.
type busyError struct {
	error
	delay time.Duration
}

type httpSink struct {
	url, token string
	client     *http.Client
}

func newHTTPSink(server, token string) (*httpSink, error) {
	u, err := url.Parse(strings.TrimSpace(server))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" {
		return nil, errors.New("errledger: the server must be a URL such as http://127.0.0.1:8470")
	}
	if token = strings.TrimSpace(token); strings.ContainsFunc(token, func(r rune) bool { return r < ' ' || r > '~' }) {
		return nil, errors.New("errledger: the token must be one line of ASCII")
	}
	return &httpSink{u.JoinPath("v1/events").String(), token, &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: 30 * time.Second},
		// Following one would turn the POST into a GET.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

func (s *httpSink) Send(ctx context.Context, records []Record) (map[int]error, error) {
	size := len(records)
	for _, record := range records {
		size += len(record.Value)
	}
	body := bytes.NewBuffer(make([]byte, 0, size))
	for _, record := range records {
		body.Write(record.Value)
		body.WriteByte('\n')
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, s.url, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/x-ndjson")
	if s.token != "" {
		request.Header.Set("Authorization", "Bearer "+s.token)
	}
	response, err := s.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	return readAnswer(response, len(records))
}

func readAnswer(response *http.Response, sent int) (map[int]error, error) {
	var answer struct {
		Accepted *int
		Rejected []struct {
			Line            int
			Reason, Message string
		}
		Error struct{ Message string }
	}
	// What stands in front of errledger may answer in HTML; the status and the missing count then tell.
	text, _ := io.ReadAll(io.LimitReader(response.Body, 8<<20))
	_ = json.Unmarshal(text, &answer)
	switch {
	case response.StatusCode == http.StatusRequestEntityTooLarge:
		return nil, ErrTooLarge
	case response.StatusCode != http.StatusOK:
		err := errors.New(strings.TrimSpace(fmt.Sprintf("HTTP %d %s", response.StatusCode, answer.Error.Message)))
		seconds, _ := strconv.Atoi(response.Header.Get("Retry-After"))
		return nil, busyError{err, time.Duration(min(seconds, 60)) * time.Second}
	case answer.Accepted == nil:
		return nil, errors.New("the answer is not errledger's: check the server's address")
	}
	rejected := map[int]error{}
	for _, r := range answer.Rejected {
		if r.Line >= 1 && r.Line <= sent {
			rejected[r.Line-1] = fmt.Errorf("%s: %s", r.Reason, r.Message)
		}
	}
	return rejected, nil
}

func (s *httpSink) Close() error {
	s.client.CloseIdleConnections()
	return nil
}
