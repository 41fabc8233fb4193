SELECT batch, writer, state, CAST(minutes AS Array(Int64)), events, rebuild, dateDiff('millisecond', at, now64(3))
FROM marks FINAL
WHERE state IN (0, 1, 3)
ORDER BY rebuild, batch DESC
LIMIT 5000
