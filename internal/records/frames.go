package records

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/errledger/errledger/internal/event"
)

// FramesType is the media type in which a client sends records that it has split already. A part of a file can then
// be read just as the whole would be. Each record is a Frame as a line of JSON, the record's bytes, and a line end.
const FramesType = "application/vnd.errledger.frames"

// maxFrameHeader bounds the text that a frame can put into a reject.
const maxFrameHeader = 32 << 10

// Frame is what only the sender can know of a record.
type Frame struct {
	Size int `json:"size"`
	Line int `json:"line"`
	// Rank is the number of identical records earlier in the file.
	Rank    int      `json:"rank,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
	Replay  *Replay  `json:"replay,omitempty"`
}

// Replay is how a stored reject first arrived. If it is rejected again, it is not stored again.
type Replay struct {
	Time time.Time `json:"time"`
	API  string    `json:"api,omitempty"`
	// Topic is empty unless the record came from Kafka.
	Topic     string `json:"topic,omitempty"`
	Partition int    `json:"partition,omitempty"`
	Offset    int64  `json:"offset,omitempty"`
	Key       string `json:"key,omitempty"`
}

// AppendFrame appends one record.
func AppendFrame(dst []byte, frame Frame, value []byte) ([]byte, error) {
	frame.Size = len(value)
	header, err := json.Marshal(frame)
	if err != nil {
		return dst, fmt.Errorf("encode frame: %w", err)
	}
	dst = append(append(dst, header...), '\n')
	return append(append(dst, value...), '\n'), nil
}

// CutFrame reads the record at the start of body.
func CutFrame(body []byte) (frame Frame, value, rest []byte, err error) {
	header, rest, _ := bytes.Cut(body, []byte{'\n'})
	if len(header) > maxFrameHeader {
		return frame, nil, nil, errors.New("a frame's header is over 32 KiB")
	}
	if err := json.Unmarshal(header, &frame); err != nil {
		return frame, nil, nil, fmt.Errorf("a frame's header is broken: %w", err)
	}
	if frame.Size < 0 || frame.Size >= len(rest) || rest[frame.Size] != '\n' {
		return frame, nil, nil, errors.New("a frame's size is not that of its record")
	}
	if p := frame.Problem; p != nil && p.Reason != event.Malformed && p.Reason != event.InvalidField && p.Reason != event.TooLarge {
		return frame, nil, nil, errors.New("a frame's problem has an unknown reason")
	}
	return frame, rest[:frame.Size], rest[frame.Size+1:], nil
}

// Receipt is the gateway's answer to an upload.
type Receipt struct {
	Accepted int        `json:"accepted"`
	Rejected []Rejected `json:"rejected"`
	// Unlisted counts the rejects past the first MaxListed.
	Unlisted int `json:"rejected_unlisted,omitempty"`
	// Skipped counts the lines of a log that are no requests.
	Skipped int      `json:"skipped,omitempty"`
	Notes   []string `json:"notes,omitempty"`
}

// MaxListed is the most rejects that a Receipt names.
const MaxListed = 10_000

// Rejected names a record that did not become an event.
type Rejected struct {
	Line int `json:"line"`
	Problem
}
