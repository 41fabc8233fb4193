package event

import (
	"strings"
	"sync"

	"github.com/zeebo/xxh3"
)

// Other stands for the routes or codes of an API beyond its limit.
const Other = "(other)"

// mostCounted bounds the memory of the census, however many APIs there are.
const mostCounted = 1 << 20

// census counts the distinct routes and codes of each API, so that a flood of them cannot swell the trends.
// It starts afresh each day.
type census struct {
	mu   sync.Mutex
	day  int64
	seen map[uint64]struct{}
	// counts is keyed by the hash of an API and a dimension.
	counts map[uint64]int
}

// admitted remembers some of what the census let in, which spares a decoder the lock.
type admitted [2048]uint64

func (d *Decoder) admit(dimension field, value string, limit int) bool {
	day := d.record.Arrived.Unix() / (24 * 3600)
	group := xxh3.HashString(d.event.API) + uint64(dimension) + uint64(day)<<8
	key := xxh3.HashStringSeed(value, group)
	slot := &d.admitted[key%uint64(len(d.admitted))]
	if *slot == key {
		return true
	}
	c := &d.census
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.seen == nil || day > c.day {
		c.day, c.seen, c.counts = day, map[uint64]struct{}{}, map[uint64]int{}
	}
	if _, known := c.seen[key]; !known {
		if c.counts[group] >= limit || len(c.seen) >= mostCounted {
			return false
		}
		c.seen[key] = struct{}{}
		c.counts[group]++
	}
	*slot = key
	return true
}

// capRoute gives 404s only half the room, so that a scanner's guesses cannot crowd out real routes.
func (d *Decoder) capRoute(route string) string {
	limit := d.limits.Routes
	if d.event.Status == 404 {
		limit = (limit + 1) / 2
	}
	if route == "" || route == Other || d.admit(fRoute, route, limit) {
		return route
	}
	d.warn("route " + cut(route, 128) + " became " + Other + ", over limits.routes")
	return Other
}

func (d *Decoder) capCode(code string) string {
	if code == Other || (strings.HasSuffix(code, "_error") || strings.HasPrefix(code, "http_")) && code == standInCode(d.event.Status) ||
		d.admit(fCode, code, d.limits.Codes) {
		return code
	}
	d.warn("code " + cut(code, 128) + " became " + Other + ", over limits.codes")
	return Other
}
