SELECT 'rejects', toString(reason), toUInt64(count()) FROM rejected_records
WHERE time >= fromUnixTimestamp64Milli({rejects_from:Int64}) GROUP BY reason
UNION ALL
SELECT 'lost', topic, toUInt64(sum(records)) FROM lost_records
WHERE time >= fromUnixTimestamp64Milli({losses_from:Int64}) GROUP BY topic
