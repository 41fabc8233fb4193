package ingest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/errledger/errledger/internal/apierror"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/records"
)

func (g *Gateway) postEvents(w http.ResponseWriter, r *http.Request) {
	receipt, refused := g.receive(w, r, "/v1/events", func() (splitter, error) { return eventSplitter(r) })
	if refused != nil {
		apierror.Write(w, refused.status, refused.message)
		return
	}
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_ = json.NewEncoder(w).Encode(receipt) // a sender that has gone will send again
}

// eventSplitter tells the format from the body, since curl and log shippers label it as they please.
func eventSplitter(r *http.Request) (splitter, error) {
	query, err := parseQuery(r, "api", "source", "kind", "decimal", "date_order", "encoding", "column")
	if err != nil {
		return nil, err
	}
	base := event.Record{API: query.Get("api"), Place: event.Place{Name: cmp.Or(query.Get("source"), "http")}}
	mediaType := r.Header.Get("Content-Type")
	if mediaType == records.FramesType {
		return splitFrames(base), nil
	}
	options := records.Options{
		Kind: query.Get("kind"), Decimal: query.Get("decimal"), DateOrder: query.Get("date_order"),
		Encoding: query.Get("encoding"), Columns: query["column"], Unpacked: true, InQuery: true,
	}
	if strings.HasPrefix(mediaType, "text/csv") {
		options.Name = "body.csv"
	}
	return splitText(base, options), options.Validate()
}

func parseQuery(r *http.Request, known ...string) (url.Values, error) {
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return nil, fmt.Errorf("the URL's parameters cannot be read: %w", err)
	}
	for name, values := range query {
		switch {
		case !slices.Contains(known, name):
			return nil, fmt.Errorf("unknown parameter %.60q; this route takes %s", name, strings.Join(known, ", "))
		case len(values) > 1 && name != "column":
			return nil, fmt.Errorf("the parameter %s is given %d times", name, len(values))
		case len(values[0]) > 255:
			return nil, fmt.Errorf("the parameter %s is over 255 bytes", name)
		}
	}
	return query, nil
}

func splitText(base event.Record, options records.Options) splitter {
	return func(body []byte, take func(*item) error) ([]string, error) {
		reader, err := records.NewReader(bytes.NewReader(body), options)
		if err != nil {
			return nil, fmt.Errorf("the body cannot be read: %w", err)
		}
		defer reader.Close()
		ranks := records.Ranks{InMemory: true}
		it := item{Record: base}
		it.Place.Rank = ranks.Next
		for {
			record, err := reader.Next()
			if errors.Is(err, io.EOF) {
				return reader.Notes(), nil
			} else if err != nil {
				return nil, fmt.Errorf("the body cannot be read: %w", err)
			}
			it.Value, it.Place.Line, it.problem = record.Value, record.Line, record.Problem
			if err := take(&it); err != nil {
				return nil, err
			}
		}
	}
}

func splitFrames(base event.Record) splitter {
	return func(body []byte, take func(*item) error) (_ []string, err error) {
		var (
			frame records.Frame
			it    item
		)
		rank := func(uint64) int { return frame.Rank }
		for len(body) > 0 {
			it = item{Record: base}
			if frame, it.Value, body, err = records.CutFrame(body); err != nil {
				return nil, err
			}
			it.Place.Line, it.Place.Rank, it.problem = frame.Line, rank, frame.Problem
			if frame.Replay != nil {
				it.restore(frame.Replay)
			}
			if err := take(&it); err != nil {
				return nil, err
			}
		}
		return nil, nil
	}
}

// restore gives a stored reject the circumstances of its first arrival, so that it becomes the event it would have been.
func (it *item) restore(first *records.Replay) {
	it.replayed, it.API, it.fallback = true, cmp.Or(first.API, it.API), first.Time
	if first.Topic != "" {
		it.Time, it.Key = first.Time, []byte(first.Key)
		it.Place.Topic, it.Place.Partition, it.Place.Offset = first.Topic, first.Partition, first.Offset
	}
}
