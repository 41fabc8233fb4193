package main

import "fmt"

// perAPI counts failures and calls by API and a dimension, and for a chart by bucket too. A row whose
// API gives it no denominator has `counted` false.
func perAPI(step, dimension string) string {
	keys := "api"
	if step == chartStep {
		keys = "time, api"
	}
	return fmt.Sprintf(`(SELECT %s, %s AS name, sumIf(errors, %s) AS failures, sum(requests) AS calls,
  sum(traffic) > 0 OR api GLOBAL IN (SELECT api FROM api_coverage WHERE has_successes AND NOT errors_only) AS counted
FROM %s
WHERE %s
GROUP BY %[1]s, name)`, keys, dimension, oneOf("code"), trend("error_trend", step, dimension), scope())
}

const errorRatio = "sumIf(failures, counted) / nullIf(sumIf(calls, counted), 0)"

// worst lists the values of a dimension with the most errors.
func worst(dimension, heading string) string {
	return fmt.Sprintf(`SELECT name AS "%s", sum(failures) AS "Errors", sum(calls) AS "Requests", %s AS "Error ratio"
FROM %s
GROUP BY name HAVING "Errors" > 0 ORDER BY "Errors" DESC, name LIMIT 100`, heading, errorRatio, perAPI(totalStep, dimension))
}

func worstColumns(dimension, heading string) []column {
	return append(in(exact, "Errors", "Requests"), column{name: "Error ratio", unit: ratio},
		column{name: heading, links: []link{toFailures(dimension + "=" + cell(heading))}})
}

func errorsBoard() board {
	overall := perAPI(totalStep, "api")
	return board{
		name: "errors", title: "Errors", since: "6h",
		description: "Which calls fail, how often, and for whom.",
		variables:   trendVariables("error_trend", "errors > 0"),
		panels: []panel{
			figure{
				title: "Requests", width: 6, unit: count,
				description: "All requests, with the successes that traffic events report. The code filter does not narrow them.",
				sql:         "SELECT sum(calls) AS value FROM " + overall,
			},
			figure{
				title: "Errors", width: 6, unit: count,
				description: "Requests with status 0 or at least 400, or with an error in the body or stream.",
				sql:         total("error_trend", "sum(errors)"),
			},
			figure{
				title: "Error ratio", width: 6, unit: ratio,
				description: "Errors over requests. An API that sends only its errors is left out wherever it sent no traffic event.",
				sql:         "SELECT " + errorRatio + " AS value FROM " + overall,
			},
			figure{
				title: "Server errors", width: 6, unit: count,
				description: "Errors with a 5xx status.",
				sql:         total("error_trend", "sumIf(errors, class = 'service_unavailable')"),
			},
			chart{
				title: "Errors by code", width: 24, unit: count, opens: "code",
				description: "Errors in each bucket. Click a series to see its requests.",
				sql:         sumsBy("error_trend", "errors", "code"),
			},
			chart{
				title: "Error ratio by API", width: 12, unit: ratio, opens: "api",
				description: "Errors over requests in each bucket. There is a gap where an API has no denominator.",
				sql: "SELECT time, toString(api) AS series, " + errorRatio + " AS value FROM " + perAPI(chartStep, "api") +
					"\nGROUP BY time, series ORDER BY time, series",
			},
			chart{
				title: "Errors by class", width: 12, unit: count, opens: "class",
				description: "The class follows from the status, so it is comparable between APIs. in_band is a failure inside a 2xx or 3xx.",
				sql:         sumsBy("error_trend", "errors", "class"),
			},
			chart{
				title: "Errors by route", width: 12, unit: count, opens: "route",
				description: "Errors in each bucket for the routes with the most.",
				sql:         sumsBy("error_trend", "errors", "route"),
			},
			chart{
				title: "Errors by customer", width: 12, unit: count, opens: "customer",
				description: "Errors in each bucket for the customers with the most. One tall series is one customer's trouble; all rising together is yours.",
				sql:         sumsBy("error_trend", "errors", "customer"),
			},
			listing{
				title: "Codes", width: 24, height: 10, empty: "No errors in this range",
				description: "Each code with the status it was sent with. Click a code to see its requests.",
				columns:     append(in(exact, "Errors"), column{name: "Share of errors", unit: ratio}, codeColumn()),
				sql: fmt.Sprintf(`SELECT code AS "Code", api AS "API", class AS "Class", %s AS "Status", sum(errors) AS "Errors",
  "Errors" / sum("Errors") OVER () AS "Share of errors"
FROM %s
WHERE errors > 0 AND %s
GROUP BY code, api, class, status ORDER BY "Errors" DESC, code LIMIT 1000`, statusText, trend("error_trend", totalStep, "code"), filters()),
			},
			listing{
				title: "Routes", width: 12, height: 10, empty: "No errors in this range",
				description: "The 100 routes with the most errors, each against its own requests.",
				columns:     worstColumns("route", "Route"), sql: worst("route", "Route"),
			},
			listing{
				title: "Customers", width: 12, height: 10, empty: "No errors in this range",
				description: "The 100 customers with the most errors, each against their own requests.",
				columns:     worstColumns("customer", "Customer"), sql: worst("customer", "Customer"),
			},
		},
	}
}
