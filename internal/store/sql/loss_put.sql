INSERT INTO losses (topic, partition, first, next, time)
SELECT {topic:String}, {partition:UInt32}, {from:Int64}, {to:Int64}, fromUnixTimestamp64Milli({time:Int64})
