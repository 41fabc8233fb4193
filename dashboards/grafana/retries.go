package main

import (
	"fmt"
	"slices"
	"strings"
)

func retriesBoard() board {
	const view = "retry_trend"
	rules := []string{"not_retryable", "unsafe_retry", "ignored_retry_after", "too_many_attempts", "no_backoff"}
	violations := strings.Join(rules, " + ")
	var ruleSeries [][2]string
	var ruleColumns, ruleHeadings []string
	for _, rule := range rules {
		heading := strings.ToUpper(rule[:1]) + strings.ReplaceAll(rule[1:], "_", " ")
		ruleSeries = append(ruleSeries, [2]string{rule, "sum(" + rule + ")"})
		ruleColumns = append(ruleColumns, fmt.Sprintf(`sum(%s) AS "%s"`, rule, heading))
		ruleHeadings = append(ruleHeadings, heading)
	}
	const (
		retried   = "sum(retries) / nullIf(sum(errors), 0)"
		recovered = "sum(recovered) / nullIf(sum(retries), 0)"
		wait      = "sum(wait_ms) / nullIf(sum(retries), 0)"
	)
	return board{
		name: "retries", title: "Retries", since: "6h",
		description: "How clients answer failures, and whether it works. Retries count under the failure that was retried.",
		variables:   trendVariables(view, "errors > 0"),
		panels: []panel{
			figure{
				title: "Retries", width: 5, unit: count, sql: total(view, "sum(retries)"),
				description: "Failures that were followed by another attempt at the same operation within the retry window.",
			},
			figure{
				title: "Errors retried", width: 5, unit: ratio, sql: total(view, retried),
				description: "Retries over errors.",
			},
			figure{
				title: "Retries that worked", width: 5, unit: ratio, sql: total(view, recovered),
				description: "Retries that did not fail, over all retries.",
			},
			figure{
				title: "Average wait", width: 4, unit: millis, sql: total(view, wait),
				description: "From the end of a failure to the start of its retry.",
			},
			figure{
				title: "Violations", width: 5, unit: count, sql: total(view, "sum("+violations+")"),
				description: "Retries that broke a rule of the API's policy. A retry breaks at most one.",
			},
			chart{
				title: "Retries by code", width: 12, unit: count, opens: "code", sql: sumsBy(view, "retries", "code"),
				description: "Retries in each bucket, by the code of the failure. Click a series to see its requests.",
			},
			chart{
				title: "What came of each error", width: 12, unit: count,
				description: "Every error is in one series. The newest count as not retried until their retries arrive.",
				sql: sumsOf(view, [2]string{"recovered", "sum(recovered)"}, [2]string{"failed again", "sum(retries) - sum(recovered)"},
					[2]string{"not retried", "sum(errors) - sum(retries)"}),
			},
			chart{
				title: "Violations by rule", width: 12, unit: count, sql: sumsOf(view, ruleSeries...),
				description: "not_retryable: retried what cannot succeed. unsafe_retry: had no idempotency key. ignored_retry_after: came before " +
					"the stated delay. too_many_attempts: went past the limit. no_backoff: waited under half the back-off.",
			},
			chart{
				title: "Violations by client", width: 12, unit: count, opens: "client", sql: sumsBy(view, violations, "client"),
				description: "Retries that broke a rule, by the SDK or user agent of the failure.",
			},
			listing{
				title: "Clients", width: 24, height: 10, empty: "No retries in this range",
				description: "The 100 clients that break the most rules, and which.",
				columns: slices.Concat(in(exact, "Retries", "Violations"), in(exact, ruleHeadings...), in(ratio, "Share of retries"),
					[]column{{name: "Client", links: []link{toFailures("client=" + cell("Client"))}}}),
				sql: fmt.Sprintf(`SELECT client AS "Client", sum(retries) AS "Retries", sum(%s) AS "Violations",
  "Violations" / "Retries" AS "Share of retries",
  %s
FROM %s
WHERE retries > 0 AND %s
GROUP BY client ORDER BY "Violations" DESC, client LIMIT 100`, violations, strings.Join(ruleColumns, ",\n  "), trend(view, totalStep, "client"), filters()),
			},
			listing{
				title: "Codes", width: 24, height: 10, empty: "No errors in this range",
				description: "How often each code is retried, and how often that works. Click a code to see its requests.",
				columns: slices.Concat(in(exact, "Errors", "Retries", "Recovered", "Violations"), in(ratio, "Errors retried", "Retries that worked"),
					in(millis, "Average wait"), []column{codeColumn()}),
				sql: fmt.Sprintf(`SELECT code AS "Code", api AS "API", sum(errors) AS "Errors", sum(retries) AS "Retries", sum(recovered) AS "Recovered",
  %s AS "Errors retried", %s AS "Retries that worked",
  %s AS "Average wait", sum(%s) AS "Violations"
FROM %s
WHERE %s
GROUP BY code, api ORDER BY "Retries" DESC, code LIMIT 1000`, retried, recovered, wait, violations, trend(view, totalStep, "code"), filters()),
			},
		},
	}
}
