package emit

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"io"
	"net/http"
	"strings"
	"unicode/utf8"
)

const (
	// maxBody is the most of a response that is kept. At six bytes a character once escaped, it still fits an event.
	maxBody = 128 << 10
	// keptFrames is how many of a stream's suspect frames are kept: the first two and the last two.
	keptFrames = 4
	maxFrame   = maxBody / keptFrames
)

// mode is how a response is examined.
type mode uint8

const (
	ignored  mode = iota
	refusal       // an error status: the start of the body is kept
	document      // a success: kept if it is small and shows a sign of an error
	events        // server-sent events: the suspect frames are kept
	lines         // JSON Lines: the last suspect line is kept
)

func modeOf(status int, contentType string) mode {
	contentType = strings.ToLower(contentType)
	has := func(part string) bool { return strings.Contains(contentType, part) }
	switch {
	case status >= http.StatusBadRequest:
		return refusal
	case has("event-stream"):
		return events
	case has("ndjson") || has("jsonl"):
		return lines
	case contentType == "" || has("json") || has("xml") || has("text/plain"):
		return document
	}
	return ignored
}

// capture keeps the part of a response that can tell of an error, in bounded memory however long the response is.
type capture struct {
	reader
	encoded, begun, finished bool
	// Compressed bytes go through pipe to a goroutine, which owns reader until inflated is closed.
	pipe     *io.PipeWriter
	inflated chan struct{}
}

func (c *capture) start(status int, header http.Header) {
	c.mode = modeOf(status, first(header, "Content-Type"))
	encoding := first(header, "Content-Encoding")
	c.encoded = encoding != "" && encoding != "identity"
}

func (c *capture) idle() bool { return c.pipe == nil && c.mode == ignored }

func (c *capture) write(p []byte) {
	if len(p) == 0 || c.finished || c.idle() {
		return
	}
	// The bytes decide, not the header: compression further out sets it while plain bytes pass here.
	if !c.begun && c.encoded && (p[0] == gzipMagic || p[0] == zlibMagic) {
		c.startInflating(p[0])
	}
	c.begun = true
	if c.pipe != nil {
		_, _ = c.pipe.Write(p) // fails at once when the reader has had enough
	} else {
		_, _ = c.Write(p)
	}
}

const gzipMagic, zlibMagic = 0x1f, 0x78

func (c *capture) startInflating(magic byte) {
	var compressed *io.PipeReader
	compressed, c.pipe = io.Pipe()
	c.inflated, c.encoded = make(chan struct{}), false
	go func() {
		defer close(c.inflated)
		defer compressed.Close()
		var plain io.Reader
		var err error
		if magic == gzipMagic {
			plain, err = gzip.NewReader(compressed)
		} else {
			plain, err = zlib.NewReader(compressed)
		}
		if err == nil {
			_, _ = io.CopyBuffer(&c.reader, plain, make([]byte, 4096))
		}
	}()
}

// finish gives the text to send, or nothing.
func (c *capture) finish() string {
	c.finished = true
	if c.pipe != nil {
		_ = c.pipe.Close()
		<-c.inflated
	}
	body := c.result()
	if bytes.IndexByte(body, 0) >= 0 || (c.encoded && !utf8.Valid(body)) {
		return ""
	}
	return string(body)
}

// reader takes a response's plain bytes.
type reader struct {
	mode   mode
	buffer []byte // the body so far, or a stream's current frame
	inLine bool
	frames [][]byte
}

// Write fails with io.EOF once it wants no more.
func (r *reader) Write(p []byte) (int, error) {
	switch r.mode {
	case events, lines:
		r.split(p)
	case document:
		if len(r.buffer)+len(p) > maxBody {
			r.mode, r.buffer = ignored, nil
			return 0, io.EOF
		}
		r.buffer = append(r.buffer, p...)
	default:
		if r.keep(p, maxBody); len(r.buffer) == maxBody {
			return 0, io.EOF
		}
	}
	return len(p), nil
}

func (r *reader) keep(p []byte, limit int) {
	r.buffer = append(r.buffer, p[:min(len(p), limit-len(r.buffer))]...)
}

func (r *reader) split(p []byte) {
	for len(p) > 0 {
		end := bytes.IndexAny(p, "\r\n")
		if end < 0 {
			end = len(p)
		}
		r.keep(p[:end], maxFrame)
		r.inLine = r.inLine || end > 0
		if end == len(p) {
			return
		}
		if p[end] == '\n' {
			if r.inLine && r.mode == events {
				r.keep(p[end:end+1], maxFrame)
			} else {
				r.endFrame()
			}
			r.inLine = false
		}
		p = p[end+1:]
	}
}

func (r *reader) endFrame() {
	if suspect(r.buffer) {
		if len(r.frames) == keptFrames {
			r.frames = append(r.frames[:2], r.frames[3])
		}
		r.frames = append(r.frames, bytes.Clone(bytes.TrimSuffix(r.buffer, []byte("\n"))))
	}
	r.buffer = r.buffer[:0]
}

func (r *reader) result() []byte {
	switch {
	case r.mode == refusal, r.mode == document && suspect(r.buffer):
		return r.buffer
	case r.mode == events || r.mode == lines:
		if r.endFrame(); len(r.frames) == 0 {
			return nil
		}
		if r.mode == lines {
			return r.frames[len(r.frames)-1]
		}
		return bytes.Join(append(r.frames, nil), []byte("\n\n"))
	}
	return nil
}
