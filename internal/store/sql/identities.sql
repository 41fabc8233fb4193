SELECT DISTINCT api, request_id, event_id, status, reinterpretAsInt64(credits)
FROM events
WHERE time IN (SELECT time FROM refs WHERE {{template "request lanes"}} AND {{template "refs of ids"}})
  AND kind = 'request' AND {{template "request_hash"}} IN (SELECT value FROM ids)
