package store

import (
	"context"
	"slices"
	"time"
)

// note records a fact about the installation, unless one of that name with a higher rank is there.
func (s *Store) note(ctx context.Context, name string, rank int64, words []string) error {
	return s.exec(ctx, "note_put", args{"name": name, "rank": rank, "words": append([]string{}, words...)})
}

func (s *Store) readNote(ctx context.Context, name string) (rank int64, words []string, err error) {
	err = s.queryRow(ctx, "note_get", args{"name": name}, &rank, &words)
	return rank, words, err
}

// PublishSettings stores the settings that the SQL views need: which APIs send only errors.
func (s *Store) PublishSettings(ctx context.Context) error {
	apis := slices.DeleteFunc(slices.Clone(s.Policies.APIs()), func(api string) bool { return !s.Policies.ErrorsOnly(api) })
	rank, stored, err := s.readNote(ctx, "errors_only")
	if err != nil || slices.Equal(stored, apis) {
		return err
	}
	return s.note(ctx, "errors_only", rank+1, apis)
}

// SaveWatermark keeps a watermark for the next start. An earlier one never replaces a later.
func (s *Store) SaveWatermark(ctx context.Context, watermark time.Time) error {
	return s.note(ctx, "watermark", watermark.UnixMilli(), nil)
}

// SavedWatermark gives the latest watermark that was saved, or the zero time.
func (s *Store) SavedWatermark(ctx context.Context) (time.Time, error) {
	ms, _, err := s.readNote(ctx, "watermark")
	if err != nil || ms == 0 {
		return time.Time{}, err
	}
	return time.UnixMilli(ms).UTC(), nil
}

// Loss is a range of offsets that Kafka deleted before they were read.
type Loss struct {
	Time      time.Time `json:"time"`
	Topic     string    `json:"topic"`
	Partition uint32    `json:"partition"`
	// From is the first offset that was lost, and To the first after them.
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// RecordLoss keeps a loss for good. Recording it again changes nothing.
func (s *Store) RecordLoss(ctx context.Context, topic string, partition int, from, to int64) error {
	return s.exec(ctx, "loss_put", args{"topic": topic, "partition": partition, "from": from, "to": to, "time": s.Now().UnixMilli()})
}

// Losses gives the latest losses, newest first.
func (s *Store) Losses(ctx context.Context) ([]Loss, error) {
	return collect(ctx, s, "losses", nil, func(l *Loss) []any { return []any{&l.Time, &l.Topic, &l.Partition, &l.From, &l.To} })
}
