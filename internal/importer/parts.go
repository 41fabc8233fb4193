package importer

import (
	"context"
	"net/url"
	"sync"
	"time"

	"github.com/errledger/errledger/internal/records"
)

const (
	maxPartBytes = 4 << 20
	// maxWait is how long a record of a slow stream, such as tail -f, waits for others.
	maxWait = time.Second
)

// part is one request's worth of a file.
type part struct {
	frames   []byte
	records  int
	lastLine int
	// done is closed once receipt or err is set.
	done    chan struct{}
	receipt records.Receipt
	err     error
}

// parts gathers records, sends a few parts at once, and queues them in the file's order.
type parts struct {
	im    *Importer
	query url.Values
	sent  chan *part

	mu    sync.Mutex
	open  part
	timer *time.Timer
}

func (p *parts) add(ctx context.Context, frame records.Frame, value []byte) (err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open.records == 0 {
		p.timer = time.AfterFunc(maxWait, func() {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.flush(ctx)
		})
	}
	if p.open.frames, err = records.AppendFrame(p.open.frames, frame, value); err != nil {
		return err
	}
	p.open.records, p.open.lastLine = p.open.records+1, frame.Line
	// A part has no more records than a receipt can name.
	if p.open.records == records.MaxListed || len(p.open.frames) >= maxPartBytes {
		p.flush(ctx)
		p.open.frames = make([]byte, 0, maxPartBytes+4<<10)
		return ctx.Err()
	}
	return nil
}

// flush needs p.mu. It waits while the queue is full, which is what bounds memory.
func (p *parts) flush(ctx context.Context) {
	if p.open.records == 0 {
		return
	}
	p.timer.Stop()
	next := p.open
	next.done, p.open = make(chan struct{}), part{}
	select {
	case p.sent <- &next:
		go func() {
			defer close(next.done)
			next.receipt, next.err = p.im.send(ctx, next.frames, p.query)
		}()
	case <-ctx.Done():
	}
}

func (p *parts) close(ctx context.Context) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.flush(ctx)
	close(p.sent)
}
