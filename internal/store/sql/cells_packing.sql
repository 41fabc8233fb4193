{{/* How the cells of each part become the arrays of a row. Another part's measures stay empty. */}}

{{define "cell columns" -}}
grain, part, time, version, api, route, client, customer, code, status,
    requests, errors, traffic, undelayed, first_ms, last_ms,
    retries, recovered, wait_ms, not_retryable, unsafe_retry, ignored_retry_after, too_many_attempts, no_backoff,
    debited, owed, refunded, refunds, outstanding
{{- end}}

{{define "arrays"}}{{range .}}, groupArrayIf({{.}}, cell){{end}}{{end}}
{{define "packed keys"}}{version:UInt64}{{template "arrays" list "cell_api" "cell_route" "cell_client" "cell_customer" "cell_code" "cell_status"}}{{end}}

{{define "no counts"}}, emptyArrayUInt64(), emptyArrayUInt64(), emptyArrayUInt64(), emptyArrayUInt64(), emptyArrayInt64(), emptyArrayInt64(){{end}}
{{define "no retries"}}{{range 8}}, emptyArrayUInt64(){{end}}{{end}}
{{define "no amount"}}, CAST([] AS Array(Decimal(38, 6))){{end}}
{{define "no refunds"}}{{template "no amount"}}{{template "no amount"}}, emptyArrayUInt64(){{template "no amount"}}{{end}}

{{define "packed counts" -}}
{{template "packed keys"}}
    {{- template "arrays" list "requests" "errors" "traffic" "undelayed" "first_ms" "last_ms"}}
    {{- template "no retries"}}{{template "arrays" list "debited"}}{{template "no refunds"}}
{{- end}}

{{define "packed retries" -}}
{{template "packed keys"}}{{template "no counts"}}
    {{- template "arrays" list "retries" "recovered" "wait_ms" "not_retryable" "unsafe_retry" "ignored_retry_after" "too_many_attempts" "no_backoff"}}
    {{- template "no amount"}}{{template "no refunds"}}
{{- end}}

{{define "packed credits" -}}
{{template "packed keys"}}{{template "no counts"}}{{template "no retries"}}
    {{- template "arrays" list "debited" "owed" "refunded" "refunds" "outstanding"}}
{{- end}}
