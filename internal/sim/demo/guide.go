package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// guide tells the user what to try, each thing once it works.
type guide struct {
	url, broker string
	// sent is when the last of the history was in Kafka.
	sent time.Time
	out  io.Writer
}

func (g guide) show(ctx context.Context, id string, history int) error {
	if err := g.await(ctx, "/v1/requests/"+id, func(io.Reader) bool { return true }); err != nil {
		return err
	}
	fmt.Fprintf(g.out, `A request to try: %[2]s (it failed, and was charged all the same)

  %[1]s/requests/%[2]s
  curl %[1]s/v1/requests/%[2]s
  curl '%[1]s/v1/trends/credits?from=now-24h&step=1d'

`, g.url, id)
	err := g.await(ctx, "/v1/status", func(body io.Reader) bool {
		var status struct{ Watermark time.Time }
		return json.NewDecoder(body).Decode(&status) == nil && status.Watermark.After(g.sent)
	})
	if err != nil {
		return err
	}
	fmt.Fprintf(g.out, "A simulated day is loaded: %d events of five APIs. Live traffic is flowing through Kafka (%s, topic %s).\n"+
		"Ctrl-C stops the demo and deletes its data.\n", history, g.broker, Topic)
	return nil
}

// await asks for a path until it gives a 200 whose body is ready.
func (g guide) await(ctx context.Context, path string, ready func(body io.Reader) bool) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, g.url+path, nil)
	if err != nil {
		return err
	}
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	done := errors.New("done")
	err = every(ctx, 200*time.Millisecond, func(time.Time) error {
		response, err := client.Do(request)
		if err != nil {
			return nil // the server reports its own troubles
		}
		defer response.Body.Close()
		if response.StatusCode == http.StatusOK && ready(response.Body) {
			return done
		}
		return nil
	})
	if errors.Is(err, done) {
		return nil
	}
	return err
}
