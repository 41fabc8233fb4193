SELECT kind, key, body FROM alert_records FINAL
WHERE kind IN {kinds:Array(String)} AND body != ''
{{- if .from}} AND key >= {from:String}{{end}}
{{- if .before}} AND key < {before:String}{{end}}
{{- if .rules}} AND JSONExtractString(body, 'labels', 'alertname') IN {rules:Array(String)}{{end}}
{{- if .severities}} AND JSONExtractString(body, 'labels', 'severity') IN {severities:Array(String)}{{end}}
{{- if .apis}} AND JSONExtractString(body, 'labels', 'api') IN {apis:Array(String)}{{end}}
ORDER BY kind DESC, key DESC
{{if .limit}}LIMIT {limit:UInt32}{{end}}
