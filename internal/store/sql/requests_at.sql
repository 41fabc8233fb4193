SELECT id, batch, toUnixTimestamp64Milli(time), api, request_id, event_id, customer, client, method, route,
    code, operation_id, idempotency_key, fingerprint, retry_after_ms, reinterpretAsInt64(credits), duration_ms,
    status, retryable, failed, replayed
FROM events FINAL
PREWHERE time IN (SELECT value FROM times)
WHERE kind = 'request' AND
    {{- if eq .hash "link_ref"}} {{template "link_ref"}}
    {{- else if eq .hash "key_ref"}} {{template "key_ref"}}
    {{- else}} {{template "request_hash"}}{{end}} IN (SELECT value FROM hashes)
