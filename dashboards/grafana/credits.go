package main

import (
	"fmt"
	"slices"
)

const findingColumns = `time AS "Time", kind AS "Finding", request_id AS "Request", api AS "API", customer AS "Customer", code AS "Code",
  toFloat64(debited) AS "Debited", toFloat64(refunded) AS "Refunded", toFloat64(outstanding) AS "Outstanding",
  original_request_id AS "Original", toFloat64(original_refunded) AS "Original refunded"`

func findingUnits() []column {
	return append(in(asStored, "Debited", "Refunded", "Outstanding", "Original refunded"), requestColumn("Request"), requestColumn("Original"))
}

// balances lists what was debited, owed and repaid for each value of some dimensions.
func balances(columns, dimensions, finest string) string {
	return fmt.Sprintf(`SELECT %s, toFloat64(sum(debited)) AS "Debited", toFloat64(sum(owed)) AS "Owed",
  toFloat64(sum(refunded)) AS "Refunded", sum(refunds) AS "Refunds", toFloat64(sum(outstanding)) AS "Outstanding"
FROM %s
WHERE %s
GROUP BY %s HAVING "Debited" != 0 OR "Refunds" != 0
ORDER BY "Outstanding" DESC, "Refunded" DESC, %[4]s LIMIT 1000`, columns, trend("credit_trend", totalStep, finest), filters(), dimensions)
}

func creditsBoard() board {
	const view = "credit_trend"
	sum := func(measure string) string { return total(view, "toFloat64(sum("+measure+"))") }
	units := slices.Concat(in(asStored, "Debited", "Owed", "Refunded", "Outstanding"), in(exact, "Refunds"))
	// A request that is also over-refunded has nothing outstanding, so an open request has one finding.
	open := "FROM findings\nWHERE time >= $__fromTime AND time < $__toTime AND outstanding > 0 AND " + filters()
	return board{
		name: "credits", title: "Credits", since: "24h",
		description: "Whether failed calls were free, and what is still to be paid back.",
		variables:   trendVariables(view, "(debited != 0 OR refunds != 0)"),
		panels: []panel{
			figure{
				title: "Debited", width: 5, unit: exact, sql: sum("debited"),
				description: "All credits charged for the requests of this range.",
			},
			figure{
				title: "Owed", width: 5, unit: exact, sql: sum("owed"),
				description: "Credits charged for failures and duplicates, whether or not they have been repaid.",
			},
			figure{
				title: "Refunded", width: 5, unit: exact, sql: sum("refunded"),
				description: "Credits paid back in this range, whenever their requests were made.",
			},
			figure{
				title: "Outstanding", width: 5, unit: exact, alarm: 0.000001, sql: sum("outstanding"),
				description: "Credits owed for the requests of this range and not repaid yet.",
			},
			figure{
				title: "Open findings", width: 4, unit: exact, alarm: 1, sql: "SELECT count() AS value " + open,
				description: "Requests of this range with credits outstanding.",
			},
			chart{
				title: "Refunded by code", width: 12, unit: count, sql: sumsBy(view, "refunded", "code"),
				description: "Credits paid back, at the time of the refund and under the code of its request. (unmatched) has no request on record.",
			},
			chart{
				title: "Outstanding by code", width: 12, unit: count, sql: sumsBy(view, "outstanding", "code"),
				description: "Credits not repaid yet, at the time of the request. A bar shrinks when its refunds arrive.",
			},
			chart{
				title: "Owed by code", width: 12, unit: count, sql: sumsBy(view, "owed", "code"),
				description: "Credits that should not have been charged. (duplicate) is a second charge for one idempotency key.",
			},
			chart{
				title: "Debited by code", width: 12, unit: count, sql: sumsBy(view, "debited", "code"),
				description: "All charges. When billing keeps its promise, everything is under (ok).",
			},
			listing{
				title: "Codes", width: 12, height: 10, empty: "No credits moved in this range",
				description: "The balance of each code. Click an error code to see its requests.",
				columns:     append(slices.Clone(units), codeColumn()), sql: balances(`code AS "Code", api AS "API"`, "code, api", "code"),
			},
			listing{
				title: "Customers", width: 12, height: 10, empty: "No credits moved in this range",
				description: "The 1,000 customers with the most outstanding.",
				columns:     append(slices.Clone(units), column{name: "Customer", links: []link{toRequests("customer=" + cell("Customer"))}}),
				sql:         balances(`customer AS "Customer"`, "customer", "customer"),
			},
			listing{
				title: "Requests to refund", width: 24, height: 12, empty: "Nothing is outstanding in this range",
				description: "The newest 1,000 open findings. Where Original refunded is above 0, check before paying again. " +
					"Pay from the console's CSV, which has every row and exact decimals.",
				columns: findingUnits(), sql: "SELECT " + findingColumns + "\n" + open + "\nORDER BY time DESC, request_id LIMIT 1000",
			},
		},
	}
}
