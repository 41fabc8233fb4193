package sim

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Options describe the traffic. Equal options give equal records.
type Options struct {
	Seed  uint64
	Start time.Time
	// Length ends the stream: no record arrives at or after Start plus Length. Zero means never.
	Length time.Duration
	// Rate is how many calls begin in a second, on average over a day. Retries and ledger events come on top,
	// to about 1.12 records a call.
	Rate float64
	// Steady turns off the daily cycle, which peaks at 15:00 UTC with three times the night's rate.
	Steady bool
	// Customers is how many there are, a few large and many small. Zero means 200.
	Customers int
	// APIs defaults to DefaultAPIs.
	APIs      []API
	Incidents []Incident
}

// API is one simulated API.
type API struct {
	Name string
	// Policy is the built-in policy whose envelopes, codes and retry rules it follows.
	Policy string
	// Weight is its part of the calls, against the other APIs' weights.
	Weight float64
	// Failures is the part of first attempts that fail on an ordinary day.
	Failures float64
}

// DefaultAPIs has one API in each of the five styles. About a tenth of their requests fail.
func DefaultAPIs() []API {
	return []API{
		{"thumbs", "credit-metered", 32, 0.075},
		{"agents", "oauth-gateway", 16, 0.09},
		{"tools", "strict-idempotency", 22, 0.08},
		{"answers", "full-jitter", 20, 0.075},
		{"decks", "retryable-flag", 10, 0.09},
	}
}

// Incident is a stretch of time in which something is wrong.
type Incident struct {
	// Name labels the failures that it causes.
	Name   string
	Start  time.Time
	Length time.Duration
	// API is the one affected. Route and Customer narrow that further.
	API, Route, Customer string

	// Failures is the part of attempts that fail with Code, on top of the usual ones.
	Failures float64
	// Code is one of the API's own, or a new one, which then needs Status.
	Code   string
	Status int
	// Ramp is how long Failures takes to build up from nothing.
	Ramp time.Duration
	// Charged is the part of those failures that are billed by mistake.
	Charged float64
	// Calls is how many more calls begin in a second, as from one customer's runaway job.
	Calls float64
	// Silent stops new calls, as when a sender breaks.
	Silent bool
}

// Settings gives the `apis` section of a settings file for these options.
func (o Options) Settings() string {
	var text strings.Builder
	text.WriteString("apis:\n")
	for _, api := range o.apis() {
		fmt.Fprintf(&text, "  %q: {policy: %s}\n", api.Name, api.Policy)
	}
	return text.String()
}

func (o Options) apis() []API {
	if len(o.APIs) == 0 {
		return DefaultAPIs()
	}
	return o.APIs
}

// plain matches names that can be written into JSON as they are.
var plain = regexp.MustCompile(`^[\w .:/{}@-]*$`)

func (o Options) check() error {
	if !(o.Rate > 0) || math.IsInf(o.Rate, 0) {
		return errors.New("the rate must be above 0")
	}
	if o.Length < 0 || o.Customers < 0 || o.Start.Unix() <= 0 {
		return errors.New("the start must be after 1970, and the length and customers not negative")
	}
	return nil
}

// service is an API with what its style gives it.
type service struct {
	API
	style
	clients []client
}

func newService(api API) (*service, error) {
	style, known := styles()[api.Policy]
	switch {
	case api.Name == "" || !plain.MatchString(api.Name):
		return nil, fmt.Errorf("api %q: the name must be plain text", api.Name)
	case !known:
		return nil, fmt.Errorf("api %s: %q is not one of the five styles", api.Name, api.Policy)
	case !(api.Weight > 0):
		return nil, fmt.Errorf("api %s: the weight must be above 0", api.Name)
	}
	return &service{api, style, clientsOf(api.Name)}, nil
}

// incident is an Incident with its names looked up and its times in Unix milliseconds.
type incident struct {
	Incident
	from, to int64
	service  *service
	route    *route
	fault    *fault
}

func newIncident(in Incident, services []*service) (*incident, error) {
	i := slices.IndexFunc(services, func(s *service) bool { return s.Name == in.API })
	if i < 0 {
		return nil, fmt.Errorf("incident %s: there is no api %q", in.Name, in.API)
	}
	if !plain.MatchString(in.Customer + in.Code) {
		return nil, fmt.Errorf("incident %s: the customer and code must be plain text", in.Name)
	}
	s := services[i]
	made := &incident{Incident: in, from: in.Start.UnixMilli(), to: in.Start.Add(in.Length).UnixMilli(), service: s}
	if in.Route != "" {
		if i = slices.IndexFunc(s.routes, func(r route) bool { return r.path == in.Route }); i < 0 {
			return nil, fmt.Errorf("incident %s: %s has no route %q", in.Name, s.Name, in.Route)
		}
		made.route = &s.routes[i]
	}
	if in.Failures > 0 {
		f := fault{status: in.Status, code: in.Code, message: "The request could not be completed.", cure: waiting}
		if i = slices.IndexFunc(s.faults, func(f fault) bool { return f.code == in.Code }); i >= 0 {
			f = s.faults[i]
			f.status = cmp.Or(in.Status, f.status)
		} else if in.Code == "" || in.Status == 0 {
			return nil, fmt.Errorf("incident %s: %s has no code %q; a new one needs a status", in.Name, s.Name, in.Code)
		} else if in.Status < 500 && in.Status != 429 {
			f.cure = fixing
		}
		made.fault = &f
	}
	return made, nil
}

func (in *incident) covers(c *call) bool {
	return c.began >= in.from && c.began < in.to && c.service == in.service &&
		(in.route == nil || in.route == c.route) && (in.Customer == "" || in.Customer == c.customer)
}

// failures is the part of attempts that it fails at a moment.
func (in *incident) failures(at int64) float64 {
	if ramp := in.Ramp.Milliseconds(); at-in.from < ramp {
		return in.Failures * float64(at-in.from) / float64(ramp)
	}
	return in.Failures
}
