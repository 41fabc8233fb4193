-- What may be more than a success charged once. The time -1 asks for everything with that request id.

-- New ledger events, and ledger events that were waiting for a new request.
SELECT DISTINCT request_hash, toInt64(-1) FROM ledger WHERE {{template "fresh" .}}
UNION ALL
SELECT DISTINCT request_hash, toInt64(-1) FROM ledger
WHERE request_hash IN (SELECT {{template "request_hash"}} FROM events WHERE {{template "fresh" .}} AND kind = 'request')
UNION ALL
-- New requests that were charged wrongly on their face, or whose key has another 2xx response.
SELECT {{template "request_hash"}}, toUnixTimestamp64Milli(time) FROM events
WHERE {{template "fresh" .}} AND kind = 'request'
  AND (credits > 0 AND (failed OR replayed OR intDiv(status, 100) != 2)
    OR notEmpty(idempotency_key) AND intDiv(status, 100) = 2 AND {{template "key_ref"}} IN (
      SELECT ref FROM refs
      WHERE lane = 'charge' AND {{template "near fresh"}}
        AND ref IN (SELECT {{template "key_ref"}} FROM events WHERE {{template "fresh" .}} AND notEmpty(idempotency_key))
      GROUP BY ref HAVING min(time) != max(time) OR min(tag) != max(tag)))
{{- if .rebuild}}
UNION ALL
-- What was posted under the policy before.
SELECT {{template "request_hash"}}, toUnixTimestamp64Milli(time) FROM postings WHERE {{template "fresh" .}} AND kind = 'request'
{{- end}}
