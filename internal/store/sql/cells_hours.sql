{{- /* Each part of an hour is the sum of its minutes, with and without route and client. */ -}}

{{define "hour keys" -}}
toStartOfHour(time) AS hour, toUInt8(if(grouping(route) = 1, 0, 1)) AS hour_grain, true AS cell,
    api AS cell_api, route AS cell_route, client AS cell_client, '' AS cell_customer, code AS cell_code, status AS cell_status
{{- end}}
{{define "hour minutes" -}}
grain = 2 AND part = '{{.}}' AND toStartOfHour(time) IN (SELECT toDateTime(value, 'UTC') FROM changed_{{.}})
{{- end}}
{{define "hour groups" -}}
GROUP BY GROUPING SETS ((hour, api, code, status, route, client), (hour, api, code, status))
    UNION ALL
    SELECT toDateTime(value, 'UTC'), toUInt8(arrayJoin([0, 1])), false,
        toLowCardinality(''), toLowCardinality(''), toLowCardinality(''), '', toLowCardinality(''), toInt16(0)
{{- end}}

INSERT INTO cells ({{template "cell columns"}})
{{with .changed_counts}}
SELECT hour_grain, 'counts', hour, {{template "packed counts"}}
FROM (
    SELECT {{template "hour keys"}},
        sum(c.requests) AS requests, sum(c.errors) AS errors, sum(c.traffic) AS traffic, sum(c.undelayed) AS undelayed,
        min(c.first_ms) AS first_ms, max(c.last_ms) AS last_ms, sum(c.debited) AS debited
    FROM (SELECT time, api, route, client, code, status, requests, errors, traffic, undelayed, first_ms, last_ms, debited FROM cells FINAL
          ARRAY JOIN api, route, client, code, status, requests, errors, traffic, undelayed, first_ms, last_ms, debited
          WHERE {{template "hour minutes" "counts"}}) AS c
    {{template "hour groups"}}, 0, 0, 0, 0, 0, 0, 0 FROM changed_counts
) GROUP BY hour_grain, hour
{{end}}
{{if and .changed_counts .changed_retries}}UNION ALL{{end}}
{{with .changed_retries}}
SELECT hour_grain, 'retries', hour, {{template "packed retries"}}
FROM (
    SELECT {{template "hour keys"}},
        sum(c.retries) AS retries, sum(c.recovered) AS recovered, sum(c.wait_ms) AS wait_ms, sum(c.not_retryable) AS not_retryable,
        sum(c.unsafe_retry) AS unsafe_retry, sum(c.ignored_retry_after) AS ignored_retry_after, sum(c.too_many_attempts) AS too_many_attempts, sum(c.no_backoff) AS no_backoff
    FROM (SELECT time, api, route, client, code, status, retries, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff FROM cells FINAL
          ARRAY JOIN api, route, client, code, status, retries, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff
          WHERE {{template "hour minutes" "retries"}}) AS c
    {{template "hour groups"}}, 0, 0, 0, 0, 0, 0, 0, 0 FROM changed_retries
) GROUP BY hour_grain, hour
{{end}}
{{if and (or .changed_counts .changed_retries) .changed_credits}}UNION ALL{{end}}
{{with .changed_credits}}
SELECT hour_grain, 'credits', hour, {{template "packed credits"}}
FROM (
    SELECT {{template "hour keys"}},
        sum(c.debited) AS debited, sum(c.owed) AS owed, sum(c.refunded) AS refunded, sum(c.refunds) AS refunds,
        sum(c.outstanding) AS outstanding
    FROM (SELECT time, api, route, client, code, status, debited, owed, refunded, refunds, outstanding FROM cells FINAL
          ARRAY JOIN api, route, client, code, status, debited, owed, refunded, refunds, outstanding
          WHERE {{template "hour minutes" "credits"}}) AS c
    {{template "hour groups"}}, 0, 0, 0, 0, 0 FROM changed_credits
) GROUP BY hour_grain, hour
{{end}}
