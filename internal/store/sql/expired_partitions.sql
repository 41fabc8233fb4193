-- A partition's id ends in its day or its month. It goes once all of that period is before the limit.
WITH table IN (concat('events', {suffix:String}), concat('retries', {suffix:String}), concat('rejects', {suffix:String})) AS daily,
     table IN (concat('ledger', {suffix:String}), concat('postings', {suffix:String}), concat('cells', {suffix:String})) AS monthly,
     table = concat('refs', {suffix:String}) AS refs,
     toUInt32OrZero(splitByChar('-', partition_id)[-1]) AS period,
     fromUnixTimestamp64Milli(if(monthly OR (refs AND startsWith(partition_id, '1-')), {trends:Int64}, {events:Int64}), 'UTC') AS limit_time
SELECT DISTINCT table, partition_id
FROM system.parts
WHERE database = currentDatabase() AND active AND (daily OR monthly OR refs)
  AND period < if(daily, toYYYYMMDD(limit_time), toYYYYMM(limit_time))
