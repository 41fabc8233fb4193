package ingest

import (
	"errors"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/records"
)

const (
	// maxBody is the most that a body may be, packed or unpacked.
	maxBody = 32 << 20
	// leastRate is the bytes a second that a sender must average once the read timeout has passed.
	leastRate = 16 << 10
	// requestCost stands for a request's goroutine and buffers, and unpackCost for a decompressor's tables.
	requestCost, unpackCost = 32 << 10, 128 << 10
	// maxWindow is the zstd window that RFC 9659 allows over HTTP.
	maxWindow = 8 << 20
)

var errBodyTooLarge = refuse(http.StatusRequestEntityTooLarge,
	"the body is over 32 MiB when unpacked; send it in parts, or with `errledger import`, which takes any size")

// readBody gives the whole body unpacked. Nothing is stored from a body that turns out too large or cut short.
// Memory is claimed as bytes arrive, so a sender cannot hold more than it has sent.
func (g *Gateway) readBody(w http.ResponseWriter, r *http.Request, held *hold) (body []byte, err error) {
	sender := &pacedReader{body: r.Body, control: http.NewResponseController(w), timeout: g.o.Config.ReadTimeout.Std(), began: time.Now()}
	defer func() {
		if err == nil {
			_ = sender.control.SetReadDeadline(time.Time{}) // left in place, it would cancel the request while that waits for its write
		}
	}()
	if r.ContentLength > maxBody {
		return nil, errBodyTooLarge
	}
	encoding := strings.ToLower(strings.TrimSpace(r.Header.Get("Content-Encoding")))
	if encoding != "" && encoding != "identity" && encoding != "gzip" && encoding != "x-gzip" && encoding != "zstd" {
		return nil, refuse(http.StatusUnsupportedMediaType, "Content-Encoding %.40q is not supported; use gzip, zstd or none", encoding)
	}
	if err := held.grow(requestCost); err != nil {
		return nil, err
	}
	unpacked, err := records.Unpack(sender, maxWindow, func(window int) error { return held.grow(unpackCost + window) })
	if err != nil {
		return nil, g.unreadable(err)
	}
	defer unpacked.Close()
	return g.readAll(unpacked, held)
}

// block is a part of a body that is still arriving. Blocks are reused, so bodies that are refused leave no garbage.
type block [32 << 10]byte

func (g *Gateway) readAll(unpacked io.Reader, held *hold) ([]byte, error) {
	var blocks []*block
	defer func() {
		for _, b := range blocks {
			g.blocks.Put(b)
			held.shrink(len(b))
		}
	}()
	size := 0
	for ended := false; !ended; {
		if size == len(blocks)*len(block{}) {
			if err := held.grow(len(block{})); err != nil {
				return nil, err
			}
			blocks = append(blocks, g.blocks.Get().(*block))
		}
		n, err := unpacked.Read(blocks[len(blocks)-1][size%len(block{}):])
		if size += n; size > maxBody {
			return nil, errBodyTooLarge
		}
		if ended = err == io.EOF; err != nil && !ended { // a wrapped EOF is a body cut short
			return nil, g.unreadable(err)
		}
	}
	if err := held.grow(size); err != nil {
		return nil, err
	}
	body := make([]byte, size)
	for i, b := range blocks {
		copy(body[i*len(b):], b[:])
	}
	return body, nil
}

func (g *Gateway) unreadable(err error) error {
	var refused *refusal
	switch {
	case errors.As(err, &refused):
		return refused
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refuse(http.StatusRequestTimeout, "the body came too slowly: it may pause for %v (ingest.read_timeout), and after that long must average %d KiB a second",
			g.o.Config.ReadTimeout, leastRate>>10)
	}
	return refuse(http.StatusBadRequest, "the body is cut short or its compression is broken, so none of it was stored: %v", err)
}

// pacedReader fails when a sender stalls, trickles, or goes on past maxBody.
type pacedReader struct {
	body     io.Reader
	control  *http.ResponseController
	timeout  time.Duration
	began    time.Time
	received int
}

func (p *pacedReader) Read(into []byte) (int, error) {
	earned := time.Duration(p.received) * time.Second / leastRate
	// A writer that cannot set deadlines is no connection, and has no sender to wait for.
	_ = p.control.SetReadDeadline(p.began.Add(p.timeout + min(earned, time.Since(p.began))))
	n, err := p.body.Read(into)
	if p.received += n; p.received > maxBody {
		return 0, errBodyTooLarge
	}
	return n, err
}
