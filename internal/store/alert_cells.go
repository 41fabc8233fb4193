package store

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/errledger/errledger/internal/store/block"
)

// AlertScope says what a rule counts. The times of its Filter are used only by AlertEvidence.
type AlertScope struct {
	Filter
	// Measure is "errors", "requests", "retries" or "outstanding".
	Measure      string
	By           []string
	IgnoreCodes  []string
	ServerFaults bool
}

// AlertSpan is a range to read in buckets of Step, or as one bucket if Whole. All are Unix seconds, and the ends
// are multiples of Step.
type AlertSpan struct {
	From, To, Step int64
	Whole          bool
}

// AlertFloor spares reading the customers who count less than Count between two Unix times.
type AlertFloor struct {
	From, To int64
	Count    int
}

// AlertCell is one bucket of one API and key.
type AlertCell struct {
	From, To int64
	API      string
	// Key has a value for each of the scope's By.
	Key []string
	// Count is the scope's measure, with credits in millionths.
	Count float64
	// Requests and Traffic are set for the measures of the error trend.
	Requests float64
	Traffic  bool
}

func (q AlertScope) args() (args, error) {
	view, known := map[string]Trend{"errors": ErrorTrend, "requests": ErrorTrend, "retries": RetryTrend, "outstanding": CreditTrend}[q.Measure]
	if !known || slices.ContainsFunc(q.By, func(by string) bool { return !slices.Contains(Dimensions(), by) }) {
		return nil, fmt.Errorf("no measure %q by %q", q.Measure, q.By)
	}
	a := q.Filter.args()
	a["view"], a["measure"], a["by"], a["detail"] = fragment(view), fragment(q.Measure), q.By, q.Detail()
	a["ignored"], a["server_faults"] = q.IgnoreCodes, q.ServerFaults
	return a, nil
}

// Detail is the views' parameter of that name. With "customer" there are no hourly rows, so long ranges are costly.
func (q AlertScope) Detail() string {
	for _, by := range []string{"customer", "route", "client"} {
		if slices.Contains(q.By, by) {
			return q.detail(by)
		}
	}
	return q.detail("")
}

// AlertCells calls each for every cell that is not empty, in no order. The cell is valid only during the call.
func (s *Store) AlertCells(ctx context.Context, q AlertScope, spans []AlertSpan, floor AlertFloor, each func(*AlertCell)) error {
	a, err := q.args()
	if err != nil || len(spans) == 0 {
		return err
	}
	spans = slices.Clone(spans)
	for i := range spans {
		spans[i].From = max(spans[i].From, firstTime/1000)
	}
	if a["spans"] = spans; slices.Contains(q.By, "customer") {
		a["floor"], a["floor_from"], a["floor_to"] = floor.Count, floor.From, floor.To
	}
	var c AlertCell
	var traffic uint8
	return s.query(ctx, "alert_cells", a, func(row scanner) error {
		if err := row.Scan(&c.From, &c.To, &c.API, &c.Key, &c.Count, &c.Requests, &traffic); err != nil {
			return err
		}
		c.Traffic = traffic != 0
		each(&c)
		return nil
	})
}

// AlertShare is the part of one code, route or customer in a measure.
type AlertShare struct {
	Key   string  `json:"key"`
	Value float64 `json:"value"`
}

// AlertEvidence says whom an alert hits.
type AlertEvidence struct {
	TopCodes     []AlertShare `json:"top_codes,omitempty"`
	TopRoutes    []AlertShare `json:"top_routes,omitempty"`
	TopCustomers []AlertShare `json:"top_customers,omitempty"`
	Customers    uint64       `json:"customers,omitempty"`
	RequestIDs   []string     `json:"request_ids,omitempty"`
}

// AlertKey joins the values of a key into one text.
func AlertKey(values []string) string { return strings.Join(values, "\x00") }

// AlertEvidence gives the evidence for some keys, as joined by AlertKey, over the scope's range. Request ids are
// the latest from examplesFrom on. After an error the map holds what was read before it.
func (s *Store) AlertEvidence(ctx context.Context, q AlertScope, keys []string, examplesFrom time.Time) (map[string]AlertEvidence, error) {
	found := map[string]AlertEvidence{}
	a, err := q.args()
	if err != nil {
		return found, err
	}
	a["wanted"] = block.OfStrings(keys)
	var key []string
	err = s.query(ctx, "alert_shares", a, func(row scanner) error {
		var dimension string
		var share AlertShare
		var distinct uint64
		if err := row.Scan(&key, &dimension, &share.Key, &share.Value, &distinct); err != nil {
			return err
		}
		e := found[AlertKey(key)]
		switch dimension {
		case "code":
			e.TopCodes = append(e.TopCodes, share)
		case "route":
			e.TopRoutes = append(e.TopRoutes, share)
		default:
			e.TopCustomers, e.Customers = append(e.TopCustomers, share), distinct
		}
		found[AlertKey(key)] = e
		return nil
	})
	if err != nil {
		return found, err
	}
	a["from"] = max(examplesFrom.UnixMilli(), firstTime)
	return found, s.query(ctx, "alert_examples", a, func(row scanner) error {
		var ids []string
		err := row.Scan(&key, &ids)
		e := found[AlertKey(key)]
		for _, id := range ids {
			if len(e.RequestIDs) < 3 && !slices.Contains(e.RequestIDs, id) {
				e.RequestIDs = append(e.RequestIDs, id)
			}
		}
		found[AlertKey(key)] = e
		return err
	})
}

// TrendStamp gives a number that changes whenever a trend may have. It is 0 while writes are being derived, when
// two equal readings would prove nothing.
func (s *Store) TrendStamp(ctx context.Context) (uint64, error) {
	var ticks, pending uint64
	if err := s.queryRow(ctx, "alert_stamp", nil, &ticks, &pending); err != nil || pending > 0 {
		return 0, err
	}
	return ticks + 1, nil
}

// Intake counts the records that did not become events.
type Intake struct {
	// Rejects are by reason and Lost by topic.
	Rejects, Lost map[string]uint64
}

// RecentIntake counts the rejects and the losses since two times.
func (s *Store) RecentIntake(ctx context.Context, rejectsFrom, lossesFrom time.Time) (Intake, error) {
	in := Intake{map[string]uint64{}, map[string]uint64{}}
	a := args{"rejects_from": rejectsFrom.UnixMilli(), "losses_from": lossesFrom.UnixMilli()}
	return in, s.query(ctx, "alert_intake", a, func(row scanner) error {
		var kind, name string
		var n uint64
		err := row.Scan(&kind, &name, &n)
		if kind == "lost" {
			in.Lost[name] = n
		} else {
			in.Rejects[name] = n
		}
		return err
	})
}
