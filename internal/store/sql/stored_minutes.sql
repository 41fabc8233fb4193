SELECT toInt64(toStartOfMinute(time)) AS minute, count()
FROM (SELECT time, batch FROM events UNION ALL SELECT time, batch FROM ledger)
WHERE {{template "range"}}
GROUP BY minute HAVING min(batch) <= {batch:UInt64}
ORDER BY minute
