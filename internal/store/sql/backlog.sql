WITH 9223372036854775807 - toInt64(batch) AS place
SELECT countIf(NOT rebuild), sumIf(events, NOT rebuild),
    minIf(place, NOT rebuild), maxIf(place, NOT rebuild),
    maxIf(dateDiff('millisecond', since, now64(3)), NOT rebuild), countIf(rebuild)
FROM pending_writes
