{{define "alert wanted"}}{{if .by}} AND arrayStringConcat({{template "alert key" .}}, '\0') GLOBAL IN (SELECT value FROM wanted){{end}}{{end}}

SELECT key, share.1 AS dimension, share.2 AS name, toFloat64(sum(amount)) AS total, count() OVER (PARTITION BY key, dimension)
FROM (
    SELECT {{template "alert key" .}} AS key, c.{{.measure}} AS amount,
        arrayJoin([('code', toString(code)), ('route', toString(route)), ('customer', customer)]) AS share
    FROM {{.view}}(since = toDateTime(intDiv({from:Int64}, 1000)), until = toDateTime(intDiv({to:Int64}, 1000)), step = 60, detail = 'customer') AS c
    WHERE c.{{.measure}} != 0 AND {{template "alert counted" .}}{{template "alert who" .}}{{template "alert wanted" .}}
)
WHERE name != ''
GROUP BY key, dimension, name HAVING total > 0
ORDER BY total DESC, name
LIMIT 3 BY key, dimension
