{{- /* FINAL or LIMIT BY would forbid reading newest first and stopping early, so the caller drops the copies. */ -}}
WITH if(failed, {{template "status class"}}, '(ok)') AS class
SELECT id, batch, toUnixTimestamp64Milli(time), api, request_id, event_id, customer, client, trace_id, method,
    route, status, duration_ms, failed, code, message, retryable, retry_after_ms,
    operation_id, idempotency_key, fingerprint, reinterpretAsInt64(credits), replayed, reason,
    headers, attributes, body, warnings
FROM events
WHERE kind = 'request' AND {{template "range"}}{{template "after" .}}{{template "who" .}}
{{- if .codes}} AND if(failed, code, '(ok)') IN {codes:Array(String)}{{end}}
{{- if .classes}} AND class IN {classes:Array(String)}{{end}}
{{- if .statuses}} AND status IN {statuses:Array(Int16)}{{end}}
{{- if .only_failed}} AND failed{{end}}
{{- if .only_succeeded}} AND NOT failed{{end}}
{{- if .request_id}} AND request_id = {request_id:String} AND time IN ({{template "times of text" "request_id"}}){{end}}
{{- if .key}} AND idempotency_key = {key:String} AND time IN ({{template "times of text" "key"}}){{end}}
{{- if .trace_id}} AND trace_id IN ({trace_id:String}, lower({trace_id:String})){{end}}
{{- if .text}} AND positionCaseInsensitiveUTF8(message, {text:String}) > 0{{end}}
ORDER BY time DESC, id DESC
LIMIT {limit:UInt32}
