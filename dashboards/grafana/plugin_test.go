//go:build full

package main

import (
	"context"
	"database/sql"
	"fmt"
	"net/url"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/grafana/grafana-plugin-sdk-go/data"
)

// viewer stands in for Grafana and its ClickHouse plugin: a range, the values of the variables, and a connection.
type viewer struct {
	db       *sql.DB
	from, to time.Time
	interval time.Duration
	// values leaves out a variable that is All or empty.
	values url.Values
}

func percentEncode(value string) string {
	return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}

// expand follows the plugin's order: $__conditionalAll, then variables, then the back end's macros.
func (v viewer) expand(t *testing.T, query string) string {
	t.Helper()
	const macro = "$__conditionalAll("
	for at := strings.LastIndex(query, macro); at >= 0; at = strings.LastIndex(query, macro) {
		// The plugin splits on commas and brackets, whether or not they are quoted.
		var args []string
		end := at + len(macro)
		for depth, begin := 1, end; depth > 0; end++ {
			depth += map[byte]int{'(': 1, ')': -1}[query[end]]
			if depth == 0 || (depth == 1 && query[end] == ',') {
				args, begin = append(args, query[begin:end]), end+1
			}
		}
		if len(args) != 2 || regexp.MustCompile("\\$['&$`]").MatchString(args[0]) {
			t.Fatalf("the plugin would mangle %s", query[at:end])
		}
		if !v.values.Has(strings.TrimPrefix(strings.TrimSpace(args[1]), "$")) {
			args[0] = "1=1"
		}
		query = query[:at] + args[0] + query[end:]
	}

	variable := regexp.MustCompile(`\$\{(\w+):([\w:]+)\}`)
	query = variable.ReplaceAllStringFunc(query, func(use string) string {
		parts := variable.FindStringSubmatch(use)
		if parts[2] == "percentencode" {
			return percentEncode(v.values.Get(parts[1]))
		}
		var pairs []string
		for _, value := range v.values[parts[1]] {
			pairs = append(pairs, "v="+percentEncode(value))
		}
		return strings.Join(pairs, "&")
	})

	query = regexp.MustCompile(`\$__timeFilter_ms\((\w+)\)`).ReplaceAllString(query,
		fmt.Sprintf("$1 >= fromUnixTimestamp64Milli(%d) AND $1 <= fromUnixTimestamp64Milli(%d)", v.from.UnixMilli(), v.to.UnixMilli()))
	query = strings.NewReplacer(
		"$__fromTime", fmt.Sprintf("toDateTime(%d)", v.from.Unix()),
		"$__toTime", fmt.Sprintf("toDateTime(%d)", v.to.Unix()),
		"$__interval_s", fmt.Sprint(int(v.interval.Seconds())),
	).Replace(query)
	if strings.Contains(query, "$") {
		t.Fatalf("something was not expanded in:\n%s", query)
	}
	return query
}

// run gives a query's result as the plugin's frame. The deadline makes the driver set max_execution_time, as the plugin's does.
func (v viewer) run(t *testing.T, query string) *data.Frame {
	t.Helper()
	query = v.expand(t, query)
	ctx, cancel := context.WithTimeout(t.Context(), 60*time.Second)
	defer cancel()
	rows, err := v.db.QueryContext(ctx, query)
	if err != nil {
		t.Fatalf("%v\n%s", err, query)
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		t.Fatal(err)
	}
	frame := data.NewFrame("A")
	cells := make([]any, len(columns))
	for _, column := range columns {
		// Only types that the plugin passes on unchanged are allowed, so its converters need no stand-in.
		empty := reflect.MakeSlice(reflect.SliceOf(column.ScanType()), 0, 0).Interface()
		if !data.ValidFieldType(empty) {
			t.Fatalf("column %s has the type %s", column.Name(), column.DatabaseTypeName())
		}
		frame.Fields = append(frame.Fields, data.NewField(column.Name(), nil, empty))
	}
	for rows.Next() {
		for i, column := range columns {
			cells[i] = reflect.New(column.ScanType()).Interface()
		}
		if err := rows.Scan(cells...); err != nil {
			t.Fatal(err)
		}
		for i, field := range frame.Fields {
			field.Append(reflect.ValueOf(cells[i]).Elem().Interface())
		}
	}
	if err := rows.Err(); err != nil {
		t.Fatalf("%v\n%s", err, query)
	}
	return frame
}

// show runs a panel, checks that the result has the shape that its kind draws, and gives it as Grafana would get it.
func (v viewer) show(t *testing.T, p shippedPanel) *data.Frame {
	t.Helper()
	frame := v.run(t, p.Targets[0].RawSQL)
	switch p.Type {
	case "stat":
		if len(frame.Fields) != 1 || frame.Rows() != 1 || !frame.Fields[0].Type().Numeric() {
			t.Fatalf("%s: want one number", p.Title)
		}
	case "table":
		for _, override := range p.FieldConfig.Overrides {
			names := []string{override.Matcher.Options}
			for _, use := range regexp.MustCompile(`__data\.fields\.(\w+)`).FindAllSubmatch(override.Properties, -1) {
				names = append(names, string(use[1]))
			}
			for _, name := range names {
				if field, _ := frame.FieldByName(name); field == nil && override.Matcher.ID == "byName" {
					t.Errorf("%s: a unit or link names the column %q, which is not there", p.Title, name)
				}
			}
		}
	case "timeseries":
		if p.Targets[0].Format != formatSeries || frame.TimeSeriesSchema().Type != data.TimeSeriesTypeLong {
			t.Fatalf("%s: want a long time series", p.Title)
		}
		if frame.Rows() == 0 {
			return data.NewFrame("A")
		}
		wide, err := data.LongToWide(frame, &data.FillMissing{Mode: data.FillModeNull})
		if err != nil {
			t.Fatalf("%s: %v", p.Title, err)
		}
		for _, field := range wide.Fields[1:] {
			if len(field.Labels) != 1 || field.Labels["series"] == "" {
				t.Errorf("%s: a series with the labels %v has no name in the legend", p.Title, field.Labels)
			}
		}
		return wide
	}
	return frame
}

// sum adds up a field, leaving out nulls.
func sum(field *data.Field) (total float64) {
	for i := range field.Len() {
		if value, _ := field.NullableFloatAt(i); value != nil {
			total += *value
		}
	}
	return total
}

func texts(field *data.Field) (values []string) {
	for i := range field.Len() {
		value, _ := field.ConcreteAt(i)
		values = append(values, fmt.Sprint(value))
	}
	return values
}
