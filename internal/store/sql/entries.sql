SELECT id, toUnixTimestamp64Milli(time), toUInt8(kind), api, request_id, event_id, reinterpretAsInt64(credits), reason, attributes
FROM ledger FINAL
WHERE request_hash IN (SELECT value FROM ids)
