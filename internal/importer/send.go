package importer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/klauspost/compress/gzip"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/records"
)

// send posts frames until they are acknowledged. Sending them twice does no harm.
func (im *Importer) send(ctx context.Context, frames []byte, query url.Values) (records.Receipt, error) {
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
	_, _ = packer.Write(frames)                               // a buffer does not fail
	packer.Close()
	var receipt records.Receipt
	err := im.retry(ctx, client.Request{
		Method: http.MethodPost, Path: "/v1/events", Query: query, Body: packed.Bytes(),
		Header: http.Header{"Content-Type": {records.FramesType}, "Content-Encoding": {"gzip"}},
	}, &receipt)
	if err == nil && receipt.Rejected == nil {
		err = fmt.Errorf("%s did not answer as errledger does; check --server", im.Client.Server())
	}
	return receipt, err
}

// retry waits for the longer of its own back-off and the server's Retry-After.
func (im *Importer) retry(ctx context.Context, call client.Request, into any) error {
	delays := backoff.NewExponentialBackOff()
	delays.MaxInterval = 10 * time.Second
	for began := time.Now(); ; {
		err := im.Client.Do(ctx, call, into)
		var failure *client.Error
		if !errors.As(err, &failure) || failure.Status != 0 {
			im.reached.Store(true)
		}
		if failure == nil || !failure.Temporary() || !im.reached.Load() {
			return err
		}
		delay := max(delays.NextBackOff(), failure.RetryAfter)
		if time.Since(began)+delay > im.RetryFor {
			return fmt.Errorf("gave up within %v (--retry-for): %w", im.RetryFor, err)
		}
		say(im.Log, "trying again in %v: %v", delay.Round(100*time.Millisecond), err)
		select {
		case <-time.After(delay):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
