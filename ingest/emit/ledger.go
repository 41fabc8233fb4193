package emit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// ErrPending is in the error of a wait that ended while its event was still queued. The event goes on being sent:
// recording it again would count it twice.
var ErrPending = errors.New("errledger: not yet durable")

var errNoRequest = errors.New("errledger: the request did not pass through Emitter.Handler")

// Receipt is the fate of one ledger event. A caller that need not know can ignore it.
type Receipt struct {
	queue *queue
	done  chan struct{}
	err   error
}

// Wait gives nil once the event is durable. If ctx ends first, the error is ErrPending and Wait can be called again.
// Any other error is final.
func (r *Receipt) Wait(ctx context.Context) error {
	select {
	case <-r.done:
	case <-ctx.Done():
	}
	select {
	case <-r.done:
		return r.err
	default:
		return r.queue.pending(ctx.Err())
	}
}

func (r *Receipt) settle(err error) {
	if r != nil {
		r.err = err
		close(r.done)
	}
}

func failedReceipt(err error) *Receipt {
	r := &Receipt{done: make(chan struct{})}
	r.settle(err)
	return r
}

func (e *Emitter) move(kind, requestID, customer string, credits float64, reason string) *Receipt {
	var err error
	switch {
	case strings.TrimSpace(requestID) == "":
		err = fmt.Errorf("errledger: a %s needs a request id", kind)
	case !(credits >= 0 && credits < 1e12):
		err = fmt.Errorf("errledger: credits must be at least 0 and under 10^12, not %v", credits)
	}
	if err != nil {
		e.queue.refuse(err)
		return failedReceipt(err)
	}
	requestID = clip(requestID)
	ev := e.newEvent(time.Now(), requestID, 0).
		text("kind", kind).text("customer", customer).text("credits", decimal(credits)).text("reason", clip(reason))
	receipt := &Receipt{queue: e.queue, done: make(chan struct{})}
	e.queue.add(ev.record(requestID), receipt)
	return receipt
}

// decimal gives the digits that the caller wrote where they fit six places, and else rounds: 0.1+0.2 is 0.3.
func decimal(credits float64) string {
	text := strconv.FormatFloat(max(credits, 0), 'f', -1, 64) // max turns -0 into 0
	if _, fraction, _ := strings.Cut(text, "."); len(fraction) > 6 {
		text = strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(credits, 'f', 6, 64), "0"), ".")
	}
	return text
}
