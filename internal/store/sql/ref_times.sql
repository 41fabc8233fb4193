SELECT ref, groupArray(toUnixTimestamp64Milli(time))
FROM refs
WHERE {{template "request lanes"}} AND ref IN (SELECT value FROM wanted) AND {{template "between"}}
GROUP BY ref
