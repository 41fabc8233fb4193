SELECT ref, toUnixTimestamp64Milli(time), tag
FROM refs
WHERE lane = 'charge' AND ref IN (SELECT value FROM wanted) AND {{template "between"}}
