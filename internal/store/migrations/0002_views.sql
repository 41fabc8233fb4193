-- The views that the API, Grafana and the alerts read. docs/sql.md describes them.

{{define "class"}}if(code IN ('(ok)', '(duplicate)', '(unmatched)'), toString(code), {{template "status class"}}){{end}}

-- The cells of one part, a row each, over whole buckets at the coarsest grain that can answer.
{{define "cells" -}}
    WHERE grain BETWEEN multiIf({detail:String} = 'customer', 8, {step:UInt32} % 3600 != 0, 2, {detail:String} = 'code', 0, 1)
                    AND multiIf({detail:String} = 'customer', 15, {step:UInt32} % 3600 != 0, 2, {detail:String} = 'code', 0, 1)
      AND c.time >= toDateTime(intDiv(toUInt32({since:DateTime}), {step:UInt32}) * {step:UInt32})
      AND c.time < toDateTime(intDiv(toUInt32({until:DateTime}) + {step:UInt32} - 1, {step:UInt32}) * {step:UInt32})
      AND part = '{{.}}'
{{- end}}
{{define "keys" -}}
    toDateTime(intDiv(toUInt32(c.time), {step:UInt32}) * {step:UInt32}, 'UTC') AS time, grain,
    api, route, client, customer, code, {{template "class"}} AS class, status
{{- end}}
{{define "from"}}FROM cells AS c FINAL ARRAY JOIN api, route, client, customer, code, status{{end}}

CREATE VIEW IF NOT EXISTS error_trend AS
SELECT {{template "keys"}}, requests, errors, traffic, undelayed, first_ms, last_ms
{{template "from"}}, requests, errors, traffic, undelayed, first_ms, last_ms
{{template "cells" "counts"}};

CREATE VIEW IF NOT EXISTS retry_trend AS
SELECT {{template "keys"}}, toUInt64(0) AS errors,
    retries, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff
{{template "from"}},
    retries, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff
{{template "cells" "retries"}}
UNION ALL
SELECT {{template "keys"}}, errors, 0, 0, 0, 0, 0, 0, 0, 0
{{template "from"}}, errors
{{template "cells" "counts"}} AND errors > 0;

-- Counting takes each request's own credits at face value. The postings then move them where the audit says.
CREATE VIEW IF NOT EXISTS credit_trend AS
SELECT {{template "keys"}}, debited, owed, refunded, refunds, outstanding
{{template "from"}}, debited, owed, refunded, refunds, outstanding
{{template "cells" "credits"}}
UNION ALL
SELECT {{template "keys"}}, debited, 0, 0, 0, 0
{{template "from"}}, debited
{{template "cells" "counts"}} AND debited != 0;

-- An API's error ratio means something only where it has a denominator.
CREATE VIEW IF NOT EXISTS api_coverage AS
SELECT api,
    has((SELECT argMax(words, rank) FROM notes WHERE name = 'errors_only'), api) AS errors_only,
    max(requests > errors) AS has_successes
FROM cells FINAL ARRAY JOIN api, requests, errors
WHERE grain = 0 AND part = 'counts'
GROUP BY api;

{{define "request" -}}
SELECT time, api, request_id, event_id, customer, client, trace_id, method, route, status, duration_ms, failed,
    code, if(failed, {{template "status class"}}, '') AS class, message, retry_after_ms,
    operation_id, idempotency_key, fingerprint, credits, replayed, headers, attributes, body
FROM events FINAL
WHERE kind = 'request'
{{- end}}

CREATE VIEW IF NOT EXISTS requests AS
{{template "request"}};

CREATE VIEW IF NOT EXISTS requests_with_id AS
{{template "request"}} AND request_id = {request:String}
  AND time GLOBAL IN (SELECT time FROM refs WHERE lane IN ('plain', 'failure', 'charge')
                        AND ref >= bitShiftRight(xxh3({request:String}), 24) * 65536
                        AND ref <= bitShiftRight(xxh3({request:String}), 24) * 65536 + 65535);

CREATE VIEW IF NOT EXISTS ledger_with_id AS
SELECT time, kind, api, request_id, event_id, credits, reason, attributes
FROM ledger FINAL
WHERE request_hash = bitShiftRight(xxh3({request:String}), 24) AND request_id = {request:String};

CREATE VIEW IF NOT EXISTS findings AS
SELECT time, id, finding AS kind, api, request_id, customer, client, method, route, code,
    {{template "class"}} AS class, status, debited, refunded,
    if(finding IN ('charged_on_error', 'double_charge'), p.owed, 0) AS owed, outstanding,
    if(finding = 'double_charge', p.original_request_id, '') AS original_request_id,
    if(finding = 'double_charge', p.original_refunded, 0) AS original_refunded
FROM postings AS p FINAL
ARRAY JOIN splitByChar(' ', toString(p.findings)) AS finding
WHERE p.findings != '';

CREATE VIEW IF NOT EXISTS rejected_records AS
SELECT time, reason, message, source, api, request_id FROM rejects FINAL;

CREATE VIEW IF NOT EXISTS lost_records AS
SELECT time, topic, partition, first, next, next - first AS records FROM losses FINAL;

-- Writes whose events do not show in every trend yet.
CREATE VIEW IF NOT EXISTS pending_writes AS
SELECT batch, at AS since, events, rebuild FROM marks FINAL WHERE state IN (0, 3);
