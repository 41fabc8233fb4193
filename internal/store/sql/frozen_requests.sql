SELECT id, toUnixTimestamp64Milli(time), api, request_id, event_id, customer, client, method, route, request_code,
    idempotency_key, reinterpretAsInt64(credits), status, failed, replayed, toBool(toString(code) = '(duplicate)'), original_request_id
FROM postings FINAL
WHERE time < fromUnixTimestamp64Milli({frozen:Int64})
  AND time IN (SELECT time FROM refs WHERE lane = 'posting' AND time < fromUnixTimestamp64Milli({frozen:Int64}) AND {{template "refs of ids"}})
  AND kind = 'request'
  AND ({{template "request_hash"}} IN (SELECT value FROM ids) OR bitShiftRight(xxh3(original_request_id), 24) IN (SELECT value FROM ids))
