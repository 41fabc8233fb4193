package main

import "fmt"

func lookupBoard() board {
	id := "trimBoth(" + typed("request") + ")"
	requests, ledger := "requests_with_id(request = "+id+")", "ledger_with_id(request = "+id+")"
	const (
		none = "Paste a request id above. If you have, nothing is stored under it."
		// link is what makes requests attempts at one operation. A fingerprint only equals a fingerprint.
		link = `(api, customer, method, route, multiIf(operation_id != '', operation_id, idempotency_key != '', idempotency_key,
    fingerprint != '', fingerprint, request_id), operation_id = '' AND idempotency_key = '' AND fingerprint != '')`
		delay = `nullIf(retry_after_ms, -1) AS "Retry after"`
	)
	return board{
		name: "lookup", title: "Request lookup",
		description: "One request by its id, whenever it was made.",
		variables:   []variable{textBox("request", "Request id", "The id that the customer quotes. No time range is needed.")},
		panels: []panel{
			listing{
				title: "Request", width: 24, height: 5, empty: none,
				description: "Each request with this id. Click the id for the console's explanation and a reply to send.",
				columns:     append(in(millis, "Duration"), requestColumn("Request")),
				sql: fmt.Sprintf(`SELECT time AS "Time", request_id AS "Request", api AS "API", customer AS "Customer", method AS "Method", route AS "Route",
  %s AS "Status", code AS "Code", duration_ms AS "Duration", client AS "Client"
FROM %s
ORDER BY time LIMIT 1000`, statusText, requests),
			},
			listing{
				title: "Response", width: 24, height: 6, empty: "No failure has this id. The responses of successes are not kept.",
				description: "What a failed request was told, with secrets masked. Hover over a cell and click the eye to read all of it.",
				columns:     in(millis, "Retry after"),
				sql: fmt.Sprintf(`SELECT message AS "Message", class AS "Class", %s, headers AS "Headers", body AS "Body"
FROM %s
WHERE failed ORDER BY time LIMIT 1000`, delay, requests),
			},
			listing{
				title: "Attempts", width: 24, height: 8, empty: none,
				description: "The 100 nearest requests of the same operation within 15 minutes of the latest request with this id. " +
					"The console adds each wait and any rule that it broke.",
				columns: append(in(millis, "Duration", "Retry after"), requestColumn("Request")),
				sql: fmt.Sprintf(`WITH (SELECT max(time) FROM %s) AS moment,
  (SELECT argMax(toString(%s), time) FROM %[1]s) AS operation
SELECT * FROM (SELECT time AS "Time", request_id AS "Request", %[3]s AS "Status", code AS "Code", duration_ms AS "Duration",
  %[4]s, idempotency_key AS "Idempotency key"
FROM requests
WHERE time BETWEEN moment - INTERVAL 15 MINUTE AND moment + INTERVAL 15 MINUTE AND toString(%[2]s) = operation
ORDER BY abs(dateDiff('millisecond', time, moment)) LIMIT 100)
ORDER BY "Time", "Request"`, requests, link, statusText, delay),
			},
			listing{
				title: "Ledger", width: 24, height: 6, empty: "No credits moved for this id",
				description: "The request's own charge, and each debit and refund with its id.",
				columns:     in(asStored, "Credits"),
				sql: fmt.Sprintf(`SELECT time AS "Time", what AS "Kind", toFloat64(credits) AS "Credits", why AS "Reason", api AS "API"
FROM (SELECT time, 'debit' AS what, credits, 'on the request' AS why, api FROM %s WHERE credits > 0
  UNION ALL SELECT time, toString(kind), credits, reason, api FROM %s)
ORDER BY time LIMIT 1000`, requests, ledger),
			},
			listing{
				title: "Findings", width: 24, height: 5, empty: "The audit found nothing for this id",
				description: "What the credit audit holds against this request, and what is still owed.",
				columns:     findingUnits(),
				sql:         fmt.Sprintf("SELECT %s\nFROM findings\nWHERE %s != '' AND request_id = %[2]s\nORDER BY time LIMIT 1000", findingColumns, id),
			},
		},
	}
}
