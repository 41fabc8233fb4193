//go:build full

package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"

	"github.com/errledger/errledger/internal/model"
)

// claim says that a panel adds up to a measure of one of the API's trends.
type claim struct {
	trend, measure string
	// by is the dimension of a chart's series or of a table's first column. column is the table's to add up.
	by, column string
}

func claims() map[string]claim {
	const errors, retries, credits = model.Errors, model.Retries, model.Credits
	return map[string]claim{
		"Errors/Requests":                 {errors, "requests", "", ""},
		"Errors/Errors":                   {errors, "errors", "", ""},
		"Errors/Error ratio":              {errors, "error_ratio", "", ""},
		"Errors/Errors by code":           {errors, "errors", "code", ""},
		"Errors/Errors by class":          {errors, "errors", "class", ""},
		"Errors/Errors by route":          {errors, "errors", "route", ""},
		"Errors/Errors by customer":       {errors, "errors", "customer", ""},
		"Errors/Codes":                    {errors, "errors", "code", "Errors"},
		"Errors/Routes":                   {errors, "errors", "route", "Errors"},
		"Errors/Customers":                {errors, "errors", "customer", "Errors"},
		"Retries/Retries":                 {retries, "retries", "", ""},
		"Retries/Errors retried":          {retries, "retry_ratio", "", ""},
		"Retries/Average wait":            {retries, "wait_avg_ms", "", ""},
		"Retries/Violations":              {retries, "violations", "", ""},
		"Retries/Retries by code":         {retries, "retries", "code", ""},
		"Retries/What came of each error": {retries, "errors", "", ""},
		"Retries/Violations by rule":      {retries, "violations", "", ""},
		"Retries/Violations by client":    {retries, "violations", "client", ""},
		"Retries/Clients":                 {retries, "violations", "client", "Violations"},
		"Retries/Codes":                   {retries, "recovered", "code", "Recovered"},
		"Credits/Debited":                 {credits, "debited", "", ""},
		"Credits/Owed":                    {credits, "owed", "", ""},
		"Credits/Refunded":                {credits, "refunded", "", ""},
		"Credits/Outstanding":             {credits, "outstanding", "", ""},
		"Credits/Debited by code":         {credits, "debited", "code", ""},
		"Credits/Owed by code":            {credits, "owed", "code", ""},
		"Credits/Refunded by code":        {credits, "refunded", "code", ""},
		"Credits/Outstanding by code":     {credits, "outstanding", "code", ""},
		"Credits/Codes":                   {credits, "refunded", "code", "Refunded"},
		"Credits/Customers":               {credits, "outstanding", "customer", "Outstanding"},
		"Credits/Requests to refund":      {credits, "outstanding", "", "Outstanding"},
	}
}

type measures map[string]json.RawMessage

// value reads a measure, with null as 0 and the violations added up.
func (m measures) value(name string) (value float64) {
	var parts map[string]float64
	if json.Unmarshal(m[name], &value) != nil && json.Unmarshal(m[name], &parts) == nil {
		for _, n := range parts {
			value += n
		}
	}
	return value
}

type trendAnswer struct {
	Total  measures
	Points []measures
	Series []struct {
		Key    string
		Total  measures
		Points []measures
	}
}

func (s *stack) trend(v viewer, name, by string) (answer trendAnswer) {
	query := url.Values{"from": {v.from.Format(time.RFC3339)}, "to": {v.to.Format(time.RFC3339)}, "step": {"1h"}, "limit": {"1000"}}
	if by != "" {
		query.Set("by", by)
	}
	maps.Copy(query, v.values)
	s.server.Get("/v1/trends/"+name+"?"+query.Encode(), &answer)
	return answer
}

func near(a, b float64) bool { return math.Abs(a-b) <= 5e-7+1e-14*math.Abs(b) }

// sums adds a panel's values up by series, or by a table's first column.
func (c claim) sums(frame *data.Frame) map[string]float64 {
	sums := map[string]float64{}
	for _, field := range frame.Fields {
		switch {
		case c.column == "" && field.Type().Numeric():
			sums[strings.TrimPrefix(field.Labels["series"], "(none)")] = sum(field)
		case c.column == field.Name:
			for row, key := range texts(frame.Fields[0]) {
				value, _ := field.FloatAt(row)
				sums[key] += value
			}
		}
	}
	return sums
}

func (s *stack) hold(t *testing.T, v viewer, name string, c claim, frame *data.Frame) {
	answer, sums := s.trend(v, c.trend, c.by), c.sums(frame)
	var got float64
	for _, value := range sums {
		got += value
	}
	want := answer.Total.value(c.measure)
	if c.measure == "wait_avg_ms" && math.Abs(got-want) <= 0.5 {
		return
	}
	if !near(got, want) || (want == 0 && len(v.values) == 0) {
		t.Errorf("%s adds up to %v, and the API's %s is %v", name, got, c.measure, want)
	}
	for _, series := range answer.Series {
		_, folded := sums["(other)"]
		got, shown := sums[series.Key]
		if want := series.Total.value(c.measure); c.by != "" && (shown || !folded) && !near(got, want) {
			t.Errorf("%s has %v for %q, and the API %v", name, got, series.Key, want)
		}
	}
}

func TestDashboards(t *testing.T) {
	s := startStack(t)
	for name, values := range map[string]url.Values{
		"all":           {},
		"apis and code": {"api": {"thumbs", "legacy", "failing"}, "code": {"rate_limited", awkward, "(duplicate)"}},
		"awkward route": {"api": {awkward, "tools"}, "route": {awkward, "/v1/scores/{id}"}},
		"awkward all":   {"api": {awkward}, "code": {awkwardCode}, "route": {awkward}, "customer": {awkward}},
	} {
		t.Run(name, func(t *testing.T) { s.testTrends(t, values) })
	}
	t.Run("variables", s.testVariables)
	t.Run("ratio by bucket", s.testRatios)
	t.Run("lookup", s.testLookup)
	t.Run("pipeline", s.testPipeline)
	t.Run("the user only reads", func(t *testing.T) {
		if _, err := s.viewer.db.Exec("CREATE VIEW scratch AS SELECT 1"); err == nil {
			t.Error("Grafana's user made a view")
		}
	})
}

func (s *stack) testTrends(t *testing.T, values url.Values) {
	v, unchecked := s.viewer, claims()
	v.values = values
	if values.Has("code") {
		v.interval = 10 * time.Minute
	}
	for _, board := range []string{"Errors", "Retries", "Credits"} {
		for title, frame := range s.open(t, v, board) {
			name := board + "/" + title
			if c, ok := unchecked[name]; ok {
				s.hold(t, v, name, c, frame)
				delete(unchecked, name)
			}
			if name == "Errors/Errors" && sum(frame.Fields[0]) == 0 {
				t.Error("the filters match no error, so they prove nothing")
			}
		}
	}
	if len(unchecked) > 0 {
		t.Errorf("there are no such panels: %v", slices.Collect(maps.Keys(unchecked)))
	}
}

func (s *stack) testVariables(t *testing.T) {
	for _, b := range readShipped(t) {
		for _, variable := range b.Templating.List {
			if variable.Type != "query" {
				continue
			}
			want := map[string]string{"api": awkward, "code": awkwardCode, "route": awkward}[variable.Name]
			v := s.viewer
			if frame := v.run(t, variable.Query); len(frame.Fields) != 1 || frame.Rows() < 3 || !slices.Contains(texts(frame.Fields[0]), want) {
				t.Errorf("%s, %s: %q is not among %q", b.Title, variable.Name, want, texts(frame.Fields[0]))
			}
			v.values = url.Values{"api": {awkward}}
			if got := texts(v.run(t, variable.Query).Fields[0]); variable.Name != "api" && !slices.Equal(got, []string{want}) {
				t.Errorf("%s, %s: one API's options are %q", b.Title, variable.Name, got)
			}
		}
	}
}

// The ratio must be missing exactly where the API's is null.
func (s *stack) testRatios(t *testing.T) {
	frame := s.open(t, s.viewer, "Errors")["Error ratio by API"]
	shown := map[string]float64{}
	for _, field := range frame.Fields[1:] {
		for row := range field.Len() {
			if value, _ := field.NullableFloatAt(row); value != nil {
				shown[fmt.Sprintf("%s %q", field.Labels["series"], frame.Fields[0].At(row).(time.Time).UTC().Format(time.RFC3339))] = *value
			}
		}
	}
	nulls := 0
	for _, series := range s.trend(s.viewer, model.Errors, "api").Series {
		for _, point := range series.Points {
			where, null := series.Key+" "+string(point["time"]), string(point["error_ratio"]) == "null"
			got, ok := shown[where]
			if point.value("requests") > 0 && (ok == null || !near(got, point.value("error_ratio"))) {
				t.Errorf("%s: the panel has %v (%v), and the API %s", where, got, ok, point["error_ratio"])
			}
			if null && point.value("errors") > 0 {
				nulls++
			}
		}
	}
	if nulls == 0 {
		t.Error("no bucket lacks a denominator, so this proves nothing")
	}
}

func (s *stack) testLookup(t *testing.T) {
	v := s.viewer
	for _, v.values = range []url.Values{{}, {"request": {"no-such-id"}}} {
		for title, frame := range s.open(t, v, "Request lookup") {
			if frame.Rows() > 0 {
				t.Errorf("%s has rows for %v", title, v.values)
			}
		}
	}
	v.values = url.Values{"request": {"  " + awkwardID + " "}}
	v.from, v.to = time.Now().Add(-time.Hour), time.Now()
	frames := s.open(t, v, "Request lookup")
	for _, c := range []struct {
		panel, column string
		want          []string
	}{
		{"Request", "Customer", []string{awkward}},
		{"Response", "Message", []string{"Try later."}},
		{"Attempts", "Request", []string{awkwardID, "second-attempt"}},
		{"Ledger", "Credits", []string{"2.5", "1"}},
		{"Findings", "Outstanding", []string{"1.5"}},
	} {
		if field, _ := frames[c.panel].FieldByName(c.column); !slices.Equal(texts(field), c.want) {
			t.Errorf("%s, %s: got %q, want %q", c.panel, c.column, texts(field), c.want)
		}
	}
}

func (s *stack) testPipeline(t *testing.T) {
	v := s.viewer
	frames, want := s.open(t, v, "Pipeline health"), s.trend(v, model.Errors, "api").Total.value("requests")
	for title, c := range map[string]claim{"Requests by API": {}, "Senders": {column: "Requests"}} {
		var got float64
		for _, value := range c.sums(frames[title]) {
			got += value
		}
		if got != want {
			t.Errorf("%s adds up to %v, and the API to %v", title, got, want)
		}
	}
	v.from, v.to, v.interval = time.Now().Add(-time.Hour), time.Now().Add(time.Minute), time.Minute
	frames = s.open(t, v, "Pipeline health")
	for title, want := range map[string]float64{"Rejects": 1, "Rejects by reason": 1, "Trends behind by": 0, "Events waiting": 0, "Records lost": 0} {
		if fields := frames[title].Fields; len(fields) == 0 || sum(fields[len(fields)-1]) != want {
			t.Errorf("%s does not show %v", title, want)
		}
	}
	if frames["Latest rejects"].Rows() != 1 {
		t.Error("the reject is not listed")
	}
}
