package store

import (
	"encoding/json"

	"github.com/errledger/errledger/internal/event"
)

func cloned(e *event.Event) (c event.Event) {
	text, _ := json.Marshal(struct {
		*event.Event
		Credits int64
	}{e, 0})
	_ = json.Unmarshal(text, &c)
	c.Credits = e.Credits
	return c
}
