{{- /* In the error trend, the outcome narrows the errors and never the requests that they are divided by. */ -}}
{{define "trend key"}}{{if eq .by "status"}}if(status < 0, 'none', toString(status)){{else}}toString({{.by}}){{end}}{{end}}
{{define "trend rows"}}{{template "trend cells" .}}{{if ne .view "error_trend"}}{{template "outcome" .}}{{end}}{{end}}
{{define "trend sums"}}
{{- range .columns}},
    {{if and (eq . "errors") (eq $.view "error_trend")}}sumIf(c.errors, true{{template "outcome" $}}){{else}}sum(c.{{.}}){{end}} AS {{.}}
{{- end}}
{{- end}}

SELECT toInt64(time) AS bucket,
    {{if .top}}if({{template "trend key" .}} IN (SELECT value FROM top), {{template "trend key" .}}, '(other)')
    {{- else}}{{template "trend key" .}}{{end}} AS key,
    {{if eq .view "error_trend"}}toString(api){{else}}''{{end}} AS ratio_api
    {{- template "trend sums" .}}
{{template "trend rows" .}}
GROUP BY bucket, key, ratio_api
