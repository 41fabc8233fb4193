package model

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/errledger/errledger/internal/credit"
)

const generatedSettings = `retention: {events: forever, trends: forever}
policies:
  brief:
    extends: credit-metered
    retry_window: 2m
    idempotency_window: 1h
    max_attempts: 3
    bill_in_band_errors: true
  patient:
    extends: strict-idempotency
    retry_window: 40m
    idempotency_window: 36h
apis:
  thumbs: {policy: credit-metered}
  agents: {policy: oauth-gateway}
  tools: {policy: strict-idempotency}
  answers: {policy: full-jitter}
  decks: {policy: retryable-flag}
  graph: {policy: brief}
  batch: {policy: patient}
  legacy: {traffic: errors_only}
`

// Lengths of time in milliseconds.
const (
	second int64 = 1000
	minute       = 60 * second
	hour         = 60 * minute
)

// api is what the generator must know of generatedSettings to aim at each boundary.
type api struct {
	name                                 string
	retryWindow, keyWindow, firstBackoff int64
}

func generatedAPIs() []api {
	return []api{
		{"thumbs", 15 * minute, 24 * hour, second},
		{"agents", 15 * minute, 24 * hour, second},
		{"tools", 15 * minute, 24 * hour, second / 2},
		{"answers", 15 * minute, 24 * hour, second / 2},
		{"decks", 15 * minute, 24 * hour, second},
		{"graph", 2 * minute, hour, second},
		{"batch", 40 * minute, 36 * hour, second / 2},
		{"legacy", 15 * minute, 24 * hour, second},
		{"unlisted", 15 * minute, 24 * hour, second},
	}
}

// record is an event as a sender writes it.
type record struct {
	Kind           string        `json:"kind,omitempty"`
	Time           instant       `json:"time"`
	API            string        `json:"api"`
	RequestID      string        `json:"request_id,omitempty"`
	EventID        string        `json:"event_id,omitempty"`
	Customer       string        `json:"customer,omitempty"`
	Client         string        `json:"client,omitempty"`
	Method         string        `json:"method,omitempty"`
	Route          string        `json:"route,omitempty"`
	Status         *int          `json:"status,omitempty"`
	DurationMS     int64         `json:"duration_ms,omitempty"`
	Code           string        `json:"code,omitempty"`
	Retryable      *bool         `json:"retryable,omitempty"`
	RetryAfterMS   *int64        `json:"retry_after_ms,omitempty"`
	OperationID    string        `json:"operation_id,omitempty"`
	IdempotencyKey string        `json:"idempotency_key,omitempty"`
	Fingerprint    string        `json:"fingerprint,omitempty"`
	Credits        credit.Amount `json:"credits,omitempty"`
	Replayed       bool          `json:"replayed,omitempty"`
	Count          int           `json:"count,omitempty"`
}

// instant is Unix milliseconds, written as RFC 3339.
type instant int64

func (t instant) MarshalText() ([]byte, error) { return []byte(timeText(int64(t))), nil }

func timeText(ms int64) string { return time.UnixMilli(ms).UTC().Format("2006-01-02T15:04:05.000Z") }

type generator struct {
	*rand.Rand
	apis []api
	// Stories begin within spread of midnight, which ends a month.
	midnight, spread int64
	serial           int
	// names keeps two records from having one identity and different contents, for which no answer is right.
	names   map[name]bool
	written []written
}

type name struct {
	requestID, eventID string
	time               instant
}

type written struct {
	arrival int64
	text    []byte
}

// Generate makes a history of at least size records, the same for the same seed and size. It crowds
// them onto the edges of every rule, around a midnight that ends a month in the past. Most arrive
// roughly in order, some hours early or late, and some twice.
func Generate(seed uint64, size int) History {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0)), apis: generatedAPIs(), names: map[name]bool{}}
	months := []time.Time{
		time.Date(2024, 3, 1, 0, 0, 0, 0, time.UTC),
		time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC),
		time.Date(2025, 7, 1, 0, 0, 0, 0, time.UTC),
	}
	g.midnight = pick(g, months...).UnixMilli()
	g.spread = min(12*hour, 20*minute+int64(size)*20)
	for len(g.written) < size {
		g.story()
	}
	slices.SortStableFunc(g.written, func(a, b written) int { return cmp.Compare(a.arrival, b.arrival) })
	h := History{Settings: generatedSettings, Records: make([][]byte, len(g.written))}
	for i, w := range g.written {
		h.Records[i] = w.text
	}
	return h
}

func pick[T any](g *generator, choices ...T) T { return choices[g.IntN(len(choices))] }

func (g *generator) chance(p float64) bool { return g.Float64() < p }

// around gives a boundary, or a millisecond to either side of it.
func (g *generator) around(ms int64) int64 { return ms + g.Int64N(3) - 1 }

func (g *generator) id(prefix string) string {
	g.serial++
	return fmt.Sprintf("%s_%04x%x", prefix, g.IntN(1<<16), g.serial)
}

func (g *generator) start() instant {
	at := g.midnight - g.spread + g.Int64N(2*g.spread)
	return instant(pick(g, at, at, at, at-at%second, g.around(at-at%minute), g.around(g.midnight), g.midnight-g.Int64N(5*second)))
}

func (g *generator) write(r record) {
	if g.names[name{r.RequestID, r.EventID, r.Time}] {
		r.EventID = g.id("ev")
	}
	g.names[name{r.RequestID, r.EventID, r.Time}] = true
	g.send(r)
}

// send is write for a record that its caller knows to be distinct.
func (g *generator) send(r record) {
	text, err := json.Marshal(r)
	if err != nil {
		panic(err)
	}
	for again := true; again; again = g.chance(0.05) {
		delay := g.Int64N(pick(g, second, second, second, minute, 30*minute))
		if g.chance(0.05) {
			delay = g.Int64N(60*hour) - 30*hour
		}
		g.written = append(g.written, written{int64(r.Time) + delay, text})
	}
}
