package query

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/audit"
	"github.com/errledger/errledger/internal/config"
	"github.com/errledger/errledger/internal/event"
	"github.com/errledger/errledger/internal/store"
	"github.com/errledger/errledger/query/access"
)

const (
	mostItems = 1000
	// The query string's limit keeps a statement within what ClickHouse takes as parameters.
	longestQueryString = 64 << 10
)

// params reads a request's parameters. It keeps the first fault, and done also refuses any that was not asked for.
type params struct {
	request  *http.Request
	caller   access.Caller
	now      time.Time
	storedID func(string) string
	values   url.Values
	known    []string
	err      error
}

func newParams(r *http.Request, storedID func(string) string) *params {
	p := &params{request: r, storedID: storedID, caller: access.From(r.Context()), now: time.Now()}
	var err error
	if p.values, err = url.ParseQuery(r.URL.RawQuery); err != nil {
		p.fault("the query string cannot be read: %v", err)
	}
	if len(r.URL.RawQuery) > longestQueryString {
		p.fault("the query string is over %d bytes", longestQueryString)
	}
	return p
}

func (p *params) fault(format string, args ...any) {
	if p.err == nil {
		p.err = refuse(http.StatusBadRequest, format, args...)
	}
}

func (p *params) done() error {
	for _, name := range slices.Sorted(maps.Keys(p.values)) {
		if !slices.Contains(p.known, name) {
			takes := "none"
			if len(p.known) > 0 {
				takes = strings.Join(p.known, ", ")
			}
			return refuse(http.StatusBadRequest, "unknown parameter %q: this route takes %s", name, takes)
		}
	}
	return p.err
}

// all gives the values of a repeatable parameter, which must be among `allowed` if that is given.
func (p *params) all(name string, allowed ...string) []string {
	p.known = append(p.known, name)
	for _, value := range p.values[name] {
		if len(allowed) > 0 && !slices.Contains(allowed, value) {
			p.fault("%s is %q: it must be one of %s", name, value, strings.Join(allowed, ", "))
		}
	}
	return p.values[name]
}

// one gives the value of a parameter, or "".
func (p *params) one(name string, allowed ...string) string {
	values := p.all(name, allowed...)
	if len(values) > 1 {
		p.fault("%s is given %d times, and takes one value", name, len(values))
	}
	if len(values) == 0 {
		return ""
	}
	return strings.TrimSpace(values[0])
}

// id gives a parameter that names an id, as that would be stored.
func (p *params) id(name string) string { return p.storedID(p.one(name)) }

func (p *params) flag(name string) event.Flag {
	text := p.one(name)
	if text == "" {
		return event.Unset
	}
	value, err := strconv.ParseBool(text)
	if err != nil {
		p.fault("%s is %q: it must be true or false", name, text)
	}
	if value {
		return event.True
	}
	return event.False
}

func (p *params) limit(usual int) int {
	text := p.one("limit")
	if text == "" {
		return usual
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 1 || n > mostItems {
		p.fault("limit is %q: it must be a whole number from 1 to %d", text, mostItems)
	}
	return n
}

func (p *params) page() store.Page {
	page := store.Page{Limit: p.limit(100)}
	if text := p.one("cursor"); text != "" {
		var err error
		if page.After, err = store.ParseCursor(text); err != nil {
			p.fault("cursor: %v", err)
		}
	}
	return page
}

func (p *params) time(name string, usual time.Time) time.Time {
	text := p.one(name)
	if text == "" {
		return usual
	}
	t, err := config.ParseTime(text, p.now)
	if err != nil {
		p.fault("%s: %v", name, err)
	}
	return t
}

// scope reads the range and the APIs. With no `from`, the range is `span` long, or has no beginning if that is 0.
func (p *params) scope(span time.Duration) (f store.Filter) {
	// Events are kept to the millisecond, so one from this very millisecond is before "now".
	f.To = p.time("to", p.now.Add(time.Millisecond))
	if f.From = time.Unix(0, 0); span > 0 {
		f.From = f.To.Add(-span)
	}
	if f.From = p.time("from", f.From); !f.From.Before(f.To) {
		p.fault("from (%s) must be before to (%s)", f.From.UTC().Format(time.RFC3339), f.To.UTC().Format(time.RFC3339))
	}
	f.APIs = p.apis()
	return f
}

// apis gives the APIs that were asked for, within those that the caller may see. Empty means all.
func (p *params) apis() []string {
	apis := p.all("api")
	for _, api := range apis {
		if !p.caller.Allows(api) && p.err == nil {
			p.err = refuse(http.StatusForbidden, "this token may not read the API %q", api)
		}
	}
	if len(apis) == 0 {
		return p.caller.APIs
	}
	return apis
}

// filter reads the scope and every dimension.
func (p *params) filter(span time.Duration) store.Filter {
	f := p.scope(span)
	f.Routes, f.Customers, f.Clients = p.all("route"), p.all("customer"), p.all("client")
	for i, customer := range f.Customers {
		f.Customers[i] = p.storedID(customer)
	}
	p.outcome(&f)
	return f
}

func (p *params) outcome(f *store.Filter) {
	f.Codes = p.all("code")
	f.Classes = p.all("class", "authentication", "insufficient_credits", "not_found", "conflict", "rate_limit", "bad_request",
		"service_unavailable", "network", "in_band", "unknown", audit.CodeOK, audit.CodeDuplicate, audit.CodeUnmatched)
	for _, text := range p.all("status") {
		status, err := strconv.ParseUint(text, 10, 16)
		switch {
		case text == "none":
			f.Statuses = append(f.Statuses, event.Absent)
		case err != nil || status > 999:
			p.fault("status is %q: it must be an HTTP status, 0 for no response, or none", text)
		default:
			f.Statuses = append(f.Statuses, int16(status))
		}
	}
}
