package importer

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/errledger/errledger/internal/client"
	"github.com/errledger/errledger/internal/records"
)

// replayPage is small enough for a page of the largest rejects to fit in one request.
const replayPage = 250

type storedReject struct {
	Time      time.Time `json:"time"`
	Source    string    `json:"source"`
	API       string    `json:"api"`
	RequestID string    `json:"request_id"`
	// Record is hidden from all but admins.
	Record *string `json:"record"`
}

// Replay has the server decode the stored rejects that match a filter of GET /v1/rejects. It reports whether none was
// rejected again. The rejects stay as they are, and their events are the same on every replay.
func (im *Importer) Replay(ctx context.Context, filter url.Values) (clean bool, err error) {
	query := url.Values{"limit": {strconv.Itoa(replayPage)}}
	maps.Copy(query, filter)
	var (
		totals Totals
		ranks  records.Ranks
	)
	defer ranks.Close()
	for {
		var page struct {
			Items []storedReject `json:"items"`
			Next  string         `json:"next_cursor"`
		}
		if err := im.retry(ctx, client.Request{Method: http.MethodGet, Path: "/v1/rejects", Query: query}, &page); err != nil {
			return false, err
		}
		if err := im.replay(ctx, page.Items, &ranks, &totals); err != nil {
			return false, err
		}
		if page.Next == "" {
			say(im.Out, "rejects replayed: %v", totals)
			return totals.Rejected == 0, nil
		}
		query.Set("cursor", page.Next)
	}
}

func (im *Importer) replay(ctx context.Context, rejects []storedReject, ranks *records.Ranks, totals *Totals) (err error) {
	if len(rejects) == 0 {
		return nil
	}
	var frames []byte
	for i, reject := range rejects {
		if reject.Record == nil {
			return errors.New("only an admin's token may read the bytes of rejects; give one with --token or ERRLEDGER_TOKEN")
		}
		frame := reject.frame(ranks)
		frame.Line = i + 1
		if frames, err = records.AppendFrame(frames, frame, []byte(*reject.Record)); err != nil {
			return err
		}
	}
	if err := ranks.Err(); err != nil {
		return err
	}
	receipt, err := im.send(ctx, frames, nil)
	if err != nil {
		return err
	}
	for _, again := range receipt.Rejected {
		if again.Line >= 1 && again.Line <= len(rejects) {
			say(im.Out, "%s: %s: %s", rejects[again.Line-1].Source, again.Reason, again.Message)
		}
	}
	totals.add(Totals{receipt.Accepted, len(receipt.Rejected), receipt.Skipped})
	return nil
}

var (
	kafkaSource = regexp.MustCompile(`^([\w.-]+)/(\d{1,9})@(\d{1,18})$`)
	lineSuffix  = regexp.MustCompile(` line \d+$`)
)

// frame gives a reject its first place back, from which a generated id is made.
func (r storedReject) frame(ranks *records.Ranks) records.Frame {
	first := &records.Replay{Time: r.Time, API: r.API}
	if m := kafkaSource.FindStringSubmatch(r.Source); m != nil {
		first.Topic, first.Key = m[1], r.RequestID
		first.Partition, _ = strconv.Atoi(m[2]) // the pattern admits only numbers that fit
		first.Offset, _ = strconv.ParseInt(m[3], 10, 64)
		return records.Frame{Replay: first}
	}
	// A line that was rejected on two days is listed twice, and is still one line.
	if ranks.Next(xxh3.HashString(r.Source+"\x00"+r.API+"\x00"+*r.Record)) > 0 {
		return records.Frame{Replay: first}
	}
	upload := lineSuffix.ReplaceAllString(r.Source, "")
	return records.Frame{Replay: first, Rank: ranks.Next(xxh3.HashString(upload + "\x01" + r.API + "\x01" + *r.Record))}
}
