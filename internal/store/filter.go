package store

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Filter narrows a read. An empty list admits everything.
type Filter struct {
	// From is inclusive and To exclusive.
	From, To                         time.Time
	APIs, Routes, Customers, Clients []string
	Codes, Classes                   []string
	Statuses                         []int16
}

// lastTime is the latest time that a read asks about. ClickHouse's DateTime ends in 2106.
var lastTime = time.Date(2100, 1, 1, 0, 0, 0, 0, time.UTC).UnixMilli()

// args gives the arguments of the fragments "range", "who" and "outcome".
func (f Filter) args() args {
	clamp := func(t time.Time) int64 { return min(max(t.UnixMilli(), firstTime), lastTime) }
	return args{
		"from": clamp(f.From), "to": clamp(f.To),
		"apis": f.APIs, "routes": f.Routes, "customers": f.Customers, "clients": f.Clients,
		"codes": f.Codes, "classes": f.Classes, "statuses": f.Statuses,
	}
}

// detail is what the trend views must be asked for, to tell apart what is filtered and grouped by.
func (f Filter) detail(by string) string {
	switch {
	case by == "customer" || len(f.Customers) > 0:
		return "customer"
	case by == "route" || by == "client" || len(f.Routes)+len(f.Clients) > 0:
		return "route"
	}
	return "code"
}

// Cursor is a place in a list that runs newest first. The zero value is its start.
type Cursor struct {
	time int64
	id   uint64
	// kind tells apart the findings of one event.
	kind string
}

// Page asks for the Limit items after a cursor.
type Page struct {
	After Cursor
	Limit int
}

func (c Cursor) String() string {
	return strings.TrimSuffix(strconv.FormatInt(c.time, 36)+"."+strconv.FormatUint(c.id, 36)+"."+c.kind, ".")
}

// ParseCursor reads what String wrote.
func ParseCursor(text string) (Cursor, error) {
	parts := append(strings.SplitN(text, ".", 3), "", "")
	ms, err1 := strconv.ParseInt(parts[0], 36, 64)
	id, err2 := strconv.ParseUint(parts[1], 36, 64)
	if err1 != nil || err2 != nil || ms <= 0 || ms > lastTime {
		return Cursor{}, fmt.Errorf("%q is not a next_cursor from this list", text)
	}
	return Cursor{ms, id, parts[2]}, nil
}

// into adds the arguments of the fragment "after". One row more than the limit tells whether a next page exists.
func (p Page) into(a args) args {
	a["after_time"], a["after_id"], a["after_kind"], a["limit"] = p.After.time, p.After.id, p.After.kind, p.Limit+1
	return a
}

// cut gives a page's items, and the cursor of the next page or nil.
func cut[T any](items []T, p Page, place func(T) Cursor) ([]T, *Cursor) {
	if len(items) <= p.Limit {
		return items, nil
	}
	return items[:p.Limit], new(place(items[p.Limit-1]))
}
