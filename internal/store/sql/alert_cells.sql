{{- /* The outcome narrows what is counted, and never the requests that it is divided by. */ -}}
{{define "alert counted" -}}
true{{template "outcome" .}}
{{- if .ignored}} AND code NOT IN {ignored:Array(String)}{{end}}
{{- if .server_faults}} AND (status >= 500 OR status = 0){{end}}
{{- end}}
{{define "alert label"}}{{if eq . "status"}}if(status < 0, 'none', toString(status)){{else}}toString({{.}}){{end}}{{end}}
{{define "alert key"}}CAST([{{range $i, $by := .by}}{{if $i}}, {{end}}{{template "alert label" $by}}{{end}}], 'Array(String)'){{end}}
{{define "alert who" -}}
{{template "who" .}}
{{- if .customers}} AND grain IN (SELECT toUInt8(8 + xxh3(arrayJoin({customers:Array(String)})) % 8)){{end}}
{{- end}}

{{range $i, $span := .spans}}{{if $i}}UNION ALL{{end}}
SELECT toInt64({{if .Whole}}{{.From}}{{else}}time{{end}}) AS bucket, toInt64({{if .Whole}}{{.To}}{{else}}bucket + {{.Step}}{{end}}) AS bucket_end,
    toString(api) AS cell_api, {{template "alert key" $}} AS key,
    toFloat64(sumIf(c.{{$.measure}}, {{template "alert counted" $}}){{if eq $.view "credit_trend"}} * 1000000{{end}}) AS counted,
    {{if eq $.view "error_trend"}}toFloat64(sum(c.requests)), sum(c.traffic) > 0{{else}}toFloat64(0), toUInt8(0){{end}}
FROM {{$.view}}(since = toDateTime({{.From}}), until = toDateTime({{.To}}), step = {{.Step}}, detail = {detail:String}) AS c
WHERE {{if eq $.view "error_trend"}}true{{else}}c.{{$.measure}} != 0{{end}}{{template "alert who" $}}
{{- if $.floor}} AND customer GLOBAL IN (
    SELECT customer FROM {{$.view}}(since = toDateTime({floor_from:Int64}), until = toDateTime({floor_to:Int64}), step = 60, detail = 'customer')
    WHERE {{$.measure}} > 0 AND {{template "alert counted" $}}{{template "alert who" $}}
    GROUP BY customer HAVING sum({{$.measure}}) >= {floor:UInt64})
{{- end}}
GROUP BY {{if not .Whole}}time, {{end}}api{{range $.by}}, {{.}}{{end}}
{{end}}
