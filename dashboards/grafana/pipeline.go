package main

import "fmt"

func pipelineBoard() board {
	counts := func(step string) string {
		return "FROM " + trendView("error_trend", step, "'code'") + "\nWHERE " + oneOf("api")
	}
	rejects := "FROM rejected_records\nWHERE $__timeFilter_ms(time) AND " + oneOf("api")
	const losses = "FROM lost_records\nWHERE $__timeFilter_ms(time)"
	return board{
		name: "pipeline", title: "Pipeline health", since: "6h",
		description: "Whether the other dashboards can be trusted right now. Kafka lag is in errledger's /metrics and /v1/status.",
		variables:   []variable{choice("api", "API", options("api", "error_trend", "code", ""))},
		panels: []panel{
			figure{
				title: "Trends behind by", width: 6, unit: seconds, alarm: 60,
				description: "The age of the oldest write that does not show in every trend yet, whatever the range. It grows when no collector is deriving.",
				sql:         "SELECT if(count() = 0, 0, greatest(0, dateDiff('second', min(since), now()))) AS value FROM pending_writes WHERE NOT rebuild",
			},
			figure{
				title: "Events waiting", width: 6, unit: count,
				description: "Events that are stored, or being stored, and do not show in every trend yet, whatever the range.",
				sql:         "SELECT sum(events) AS value FROM pending_writes WHERE NOT rebuild",
			},
			figure{
				title: "Rejects", width: 6, unit: exact, alarm: 1, sql: "SELECT count() AS value " + rejects,
				description: "Records that could not be read. They are in no other number.",
			},
			figure{
				title: "Records lost", width: 6, unit: exact, alarm: 1, sql: "SELECT sum(records) AS value " + losses,
				description: "Offsets that Kafka deleted before they were read, by when that was noticed. Lengthen the topic's retention or add collectors.",
			},
			chart{
				title: "Requests by API", width: 12, unit: count,
				description: "Requests on record in each bucket. A series that stops is a sender that stopped; if all stop, look at the collector.",
				sql:         "SELECT time, toString(api) AS series, sum(requests) AS value\n" + counts(chartStep) + "\nGROUP BY time, series ORDER BY time, series",
			},
			chart{
				title: "Rejects by reason", width: 12, unit: count,
				description: "Records that could not be read, by when they arrived.",
				sql: "SELECT toStartOfInterval(toDateTime(r.time), INTERVAL $__interval_s second) AS time, toString(reason) AS series, count() AS value\n" +
					"FROM (SELECT time, reason " + rejects + ") AS r\nGROUP BY 1, 2 ORDER BY 1, 2",
			},
			listing{
				title: "Senders", width: 12, height: 8, empty: "No requests in this range",
				description: "When each API was last heard from, to the minute (to the hour in ranges over two days), and where its error ratio's denominator comes from.",
				columns:     in(exact, "Requests", "Traffic events"),
				sql: fmt.Sprintf(`SELECT api AS "API", max(time) AS "Last heard", sum(requests) AS "Requests", sum(traffic) AS "Traffic events",
  multiIf(api GLOBAL IN (SELECT api FROM api_coverage WHERE has_successes AND NOT errors_only), 'every request',
    "Traffic events" > 0, 'traffic events', 'none: only errors are sent') AS "Denominator"
%s
GROUP BY api ORDER BY "Last heard", api LIMIT 1000`, counts(totalStep)),
			},
			listing{
				title: "Losses", width: 12, height: 8, empty: "Nothing was lost in this range",
				description: "Each range of offsets that Kafka deleted before it was read.",
				columns:     append(in(asStored, "First offset"), in(exact, "Records")...),
				sql: `SELECT time AS "Noticed", topic AS "Topic", partition AS "Partition", first AS "First offset", records AS "Records"` +
					"\n" + losses + "\nORDER BY time DESC LIMIT 1000",
			},
			listing{
				title: "Latest rejects", width: 24, height: 10, empty: "No rejects in this range",
				description: "The newest 200, each with the field at fault. An admin can see their bytes in the console.",
				sql: `SELECT time AS "Time", reason AS "Reason", message AS "Message", source AS "Source", api AS "API", request_id AS "Request"` +
					"\n" + rejects + "\nORDER BY time DESC LIMIT 200",
			},
		},
	}
}
