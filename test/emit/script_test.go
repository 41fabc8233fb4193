// Package emit_test holds every emitter, and the proxy, to the same behaviour. Each stands in front of a server that
// answers as the request's X-Script header says. Node and Python join under the full tag.
package emit_test

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/errledger/errledger/ingest/emit"
)

// part is a string, or {"text", "times"} for a long one.
type part struct {
	Text  string `json:"text"`
	Times int    `json:"times"`
}

func (p *part) UnmarshalJSON(data []byte) error {
	type plain part
	if p.Times = 1; data[0] == '"' {
		return json.Unmarshal(data, &p.Text)
	}
	return json.Unmarshal(data, (*plain)(p))
}

// text is a string, or a list of parts.
type text []part

func (t *text) UnmarshalJSON(data []byte) error {
	if data[0] != '[' {
		data = []byte("[" + string(data) + "]")
	}
	return json.Unmarshal(data, (*[]part)(t))
}

func (t text) String() (s string) {
	for _, p := range t {
		s += strings.Repeat(p.Text, p.Times)
	}
	return s
}

type entry struct {
	Kind    string  `json:"kind"`
	Credits float64 `json:"credits"`
	Reason  string  `json:"reason,omitempty"`
	WaitMS  int     `json:"wait_ms,omitempty"`
}

type script struct {
	Read      bool              `json:"read,omitempty"`
	Customer  string            `json:"customer,omitempty"`
	Operation string            `json:"operation,omitempty"`
	Fail      string            `json:"fail,omitempty"`
	Ledger    []entry           `json:"ledger,omitempty"`
	Status    int               `json:"status,omitempty"`
	Headers   map[string]string `json:"headers,omitempty"`
	Chunks    text              `json:"chunks,omitempty"`
	Encoding  string            `json:"encoding,omitempty"`
	Flush     bool              `json:"flush,omitempty"`
	Crash     string            `json:"crash,omitempty"` // before or during the response
	Hang      string            `json:"hang,omitempty"`  // likewise, until the client leaves
}

// encode gives the X-Script header: one script for each attempt of the openai client.
func encode(scripts ...script) string {
	data, _ := json.Marshal(scripts)
	return base64.StdEncoding.EncodeToString(data)
}

// player is the Go twin of ingest/emit/node/test/server.js and ingest/emit/python/tests/server.py.
type player struct{ hanging *atomic.Bool }

func (p player) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	var scripts []script
	_ = json.NewDecoder(base64.NewDecoder(base64.StdEncoding, strings.NewReader(r.Header.Get("X-Script")))).Decode(&scripts)
	attempt, _ := strconv.Atoi(r.Header.Get("X-Stainless-Retry-Count"))
	s := scripts[attempt]
	defer r.Body.Close()
	if s.Read {
		n, _ := io.Copy(io.Discard, r.Body)
		w.Header().Set("X-Read", strconv.FormatInt(n, 10))
	}
	s.annotate(w, emit.From(r.Context()))
	if s.Crash == "before" {
		panic(http.ErrAbortHandler)
	}
	if s.Hang == "before" {
		p.hanging.Store(true)
		<-r.Context().Done()
	}
	for name, value := range s.Headers {
		w.Header().Set(name, value)
	}
	if s.Encoding != "" {
		w.Header().Set("Content-Encoding", s.Encoding)
	}
	if s.Status != 0 {
		w.WriteHeader(s.Status)
	}
	for _, chunk := range s.wire() {
		_, _ = io.WriteString(w, text{chunk}.String())
		if s.Flush {
			w.(http.Flusher).Flush()
		}
	}
	if s.Hang == "during" {
		<-r.Context().Done()
	}
	if s.Crash == "during" {
		panic(http.ErrAbortHandler)
	}
}

func (s script) annotate(w http.ResponseWriter, request *emit.Request) {
	if s.Customer != "" {
		request.SetCustomer(s.Customer)
	}
	request.SetOperation(s.Operation)
	request.Fail(s.Fail, "It failed.")
	for _, e := range s.Ledger {
		move := request.Debit
		if e.Kind == "refund" {
			move = request.Refund
		}
		if receipt := move(e.Credits, e.Reason); e.WaitMS > 0 {
			w.Header().Set("X-Fate", fate(receipt, time.Duration(e.WaitMS)*time.Millisecond))
		}
	}
}

func fate(receipt *emit.Receipt, patience time.Duration) string {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	switch err := receipt.Wait(ctx); {
	case err == nil:
		return "durable"
	case errors.Is(err, emit.ErrPending):
		return "pending: " + err.Error()
	default:
		return "failed: " + err.Error()
	}
}

func (s script) wire() text {
	if s.Encoding == "" {
		return s.Chunks
	}
	var packed bytes.Buffer
	var packer io.WriteCloser = gzip.NewWriter(&packed)
	if s.Encoding == "deflate" {
		packer = zlib.NewWriter(&packed)
	}
	_, _ = io.WriteString(packer, s.Chunks.String())
	_ = packer.Close()
	return text{{packed.String()[:1], 1}, {packed.String()[1:], 1}}
}
