SELECT key FROM (
    SELECT {{template "trend key" .}} AS key{{template "trend sums" .}}
    {{template "trend rows" .}}
    GROUP BY key
) ORDER BY {{range .rank}}{{.}} DESC, {{end}}key
LIMIT {limit:UInt32}
