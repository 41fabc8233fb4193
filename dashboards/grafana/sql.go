package main

import (
	"fmt"
	"strings"
)

// Variables reach the SQL only percent-encoded, and are decoded there. Grafana's quoting formats leave
// backslashes alone, which ClickHouse reads as escapes.

// typed is the value of a text box.
func typed(name string) string {
	return fmt.Sprintf("decodeURLComponent('${%s:percentencode}')", name)
}

// unlessAll is a condition that holds whenever a variable is empty or All.
func unlessAll(condition, name string) string {
	return fmt.Sprintf("$__conditionalAll(%s, $%s)", condition, name)
}

// oneOf holds a column to the values chosen in the variable of the same name.
func oneOf(name string) string {
	return unlessAll(fmt.Sprintf("has(arrayMap(p -> decodeURLComponent(substring(p, 3)), splitByChar('&', '${%s:customqueryparam:v}')), %[1]s)", name), name)
}

// scope applies every filter but the code, which must not narrow the requests that errors are divided by.
func scope() string {
	return strings.Join([]string{oneOf("api"), oneOf("route"), unlessAll("customer = "+typed("customer"), "customer")}, "\n  AND ")
}

func filters() string { return scope() + "\n  AND " + oneOf("code") }

// The steps of the trend views, in seconds.
const (
	// chartStep is Grafana's interval in whole minutes.
	chartStep = "greatest(60, intDiv($__interval_s, 60) * 60)"
	// totalStep widens a range to whole minutes, or one of over two days to whole hours, which read far less.
	totalStep = "if($__toTime - $__fromTime > 172800, 3600, 60)"
)

func trendView(view, step, detail string) string {
	return fmt.Sprintf("%s(since = $__fromTime, until = $__toTime, step = %s,\n  detail = %s)", view, step, detail)
}

// trend reads a view in the least detail that can be grouped by a dimension and filtered as the variables ask.
func trend(view, step, by string) string {
	detail := "if(" + unlessAll("0", "route") + ", 'code', 'route')"
	if by == "route" || by == "client" {
		detail = "'route'"
	}
	detail = "if(" + unlessAll("0", "customer") + ", " + detail + ", 'customer')"
	if by == "customer" {
		detail = "'customer'"
	}
	return trendView(view, step, detail)
}

// options lists the values of a dimension in the range, for a variable.
func options(dimension, view, detail, condition string) string {
	if condition != "" {
		condition = " AND " + condition
	}
	return fmt.Sprintf("SELECT DISTINCT %s\nFROM %s\nWHERE %[1]s != ''%[3]s\nORDER BY 1 LIMIT 1000", dimension, trendView(view, "3600", "'"+detail+"'"), condition)
}

// total is one number over the whole range.
func total(view, expression string) string {
	return fmt.Sprintf("SELECT %s AS value\nFROM %s\nWHERE %s", expression, trend(view, totalStep, "code"), filters())
}

// seriesShown is how many series a chart has before the rest fold into (other), as in the API.
const seriesShown = 20

// sumsBy is a measure over time, with a series for each value of a dimension.
func sumsBy(view, measure, dimension string) string {
	return fmt.Sprintf(`SELECT time, if(place > %d, '(other)', if(name = '', '(none)', name)) AS series, toFloat64(sum(amount)) AS value
FROM (SELECT *, dense_rank() OVER (ORDER BY whole DESC, name) AS place
FROM (SELECT time, toString(%s) AS name, sum(%s) AS amount, sum(amount) OVER (PARTITION BY name) AS whole
FROM %s
WHERE %s
GROUP BY time, name HAVING amount != 0))
GROUP BY time, series ORDER BY time, series`, seriesShown, dimension, measure, trend(view, chartStep, dimension), filters())
}

// sumsOf is several measures over time, a series each. They are given as pairs of a name and an expression.
func sumsOf(view string, measures ...[2]string) string {
	var pairs []string
	for _, m := range measures {
		pairs = append(pairs, fmt.Sprintf("('%s', toFloat64(%s))", m[0], m[1]))
	}
	return fmt.Sprintf(`SELECT time, pair.1 AS series, pair.2 AS value
FROM (SELECT time, [%s] AS pairs
FROM %s
WHERE %s
GROUP BY time)
ARRAY JOIN pairs AS pair ORDER BY time, series`, strings.Join(pairs, ",\n  "), trend(view, chartStep, "code"), filters())
}

// statusText shows a status as the API's trends do.
const statusText = "if(status < 0, 'none', toString(status))"
