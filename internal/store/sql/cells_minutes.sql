{{- /* Each part is grouped twice, with and without the customer, and packed into one row per minute and grain.
       A row is written for every grain, with or without cells, so that it replaces whatever was there. */ -}}

{{/* Grouping by a hash of the dimensions is several times faster than by their texts. */}}
{{define "minute hashes" -}}
toStartOfMinute(time) AS row_minute,
    cityHash64(row_minute, status, xxh3(api), xxh3(route), xxh3(client), xxh3(row_code)) AS coarse, cityHash64(coarse, xxh3(customer)) AS fine
{{- end}}
{{define "minute keys" -}}
any(row_minute) AS minute, toUInt8(if(grouping(fine) = 1, 2, 8 + xxh3(any(customer)) % 8)) AS grain, true AS cell,
    any(api) AS cell_api, any(route) AS cell_route, any(client) AS cell_client, if(grain = 2, '', any(customer)) AS cell_customer,
    any(row_code) AS cell_code, any(status) AS cell_status
{{- end}}
{{define "minute groups"}}GROUP BY GROUPING SETS ((fine), (coarse)){{end}}
{{define "minute blanks" -}}
SELECT toDateTime(value, 'UTC'), toUInt8(arrayJoin([2, 8, 9, 10, 11, 12, 13, 14, 15])), false, '', '', '', '', '', toInt16(0)
{{- end}}

INSERT INTO cells ({{template "cell columns"}})
{{with .changed_counts}}
SELECT grain, 'counts', minute, {{template "packed counts"}}
FROM (
    WITH if(code = '', '(ok)', code) AS row_code, {{template "minute hashes"}}
    SELECT {{template "minute keys"}},
        sum(if(kind = 'traffic', count, 1)) AS requests, countIf(failed) AS errors, countIf(kind = 'traffic') AS traffic,
        countIf(status = 429 AND retry_after_ms < 0) AS undelayed,
        if(grain = 2, minIf(toUnixTimestamp64Milli(time), failed), 0) AS first_ms,
        if(grain = 2, maxIf(toUnixTimestamp64Milli(time), failed), 0) AS last_ms,
        sumIf(credits, kind = 'request') AS debited
    FROM events FINAL
    WHERE {{template "in minutes" "changed_counts"}}
    {{template "minute groups"}}
    UNION ALL {{template "minute blanks"}}, 0, 0, 0, 0, 0, 0, 0 FROM changed_counts
) GROUP BY grain, minute
{{end}}
{{if and .changed_counts .changed_retries}}UNION ALL{{end}}
{{with .changed_retries}}
SELECT grain, 'retries', minute, {{template "packed retries"}}
FROM (
    WITH code AS row_code, {{template "minute hashes"}}
    SELECT {{template "minute keys"}},
        count() AS retries, countIf(r.recovered) AS recovered, sum(toUInt64(greatest(r.wait_ms, 0))) AS wait_ms
        {{- range list "not_retryable" "unsafe_retry" "ignored_retry_after" "too_many_attempts" "no_backoff"}},
        countIf(violation = '{{.}}') AS {{.}}
        {{- end}}
    FROM retries AS r FINAL
    WHERE {{template "in minutes" "changed_retries"}} AND retried
    {{template "minute groups"}}
    UNION ALL {{template "minute blanks"}}, 0, 0, 0, 0, 0, 0, 0, 0 FROM changed_retries
) GROUP BY grain, minute
{{end}}
{{if and (or .changed_counts .changed_retries) .changed_credits}}UNION ALL{{end}}
{{with .changed_credits}}
SELECT grain, 'credits', minute, {{template "packed credits"}}
FROM (
    -- A request's posting also takes its own credits back out of the cell in which counting put them.
    WITH if(takes_back, if(failed, request_code, '(ok)'), code) AS row_code, {{template "minute hashes"}},
         kind = 'request' AND NOT takes_back AS settles
    SELECT {{template "minute keys"}},
        sumIf(p.debited, settles) - sumIf(credits, takes_back) + sumIf(credits, kind = 'debit' AND code = '(unmatched)') AS debited,
        sumIf(p.owed, settles) AS owed, sumIf(credits, kind = 'refund') AS refunded, countIf(kind = 'refund') AS refunds,
        sumIf(p.outstanding, settles) AS outstanding
    FROM postings AS p FINAL
    ARRAY JOIN if(kind = 'request', [false, true], [false]) AS takes_back
    WHERE {{template "in minutes" "changed_credits"}}
    {{template "minute groups"}}
    HAVING debited != 0 OR owed != 0 OR refunds != 0
    UNION ALL {{template "minute blanks"}}, 0, 0, 0, 0, 0 FROM changed_credits
) GROUP BY grain, minute
{{end}}
