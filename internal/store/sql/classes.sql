{{/* The class of a failure, as event.Class has it. The views are made with the same text. */}}
{{define "status class" -}}
multiIf(status < 0, 'unknown', status = 0, 'network', status < 400, 'in_band', status >= 500, 'service_unavailable',
        status IN (401, 403), 'authentication', status = 402, 'insufficient_credits', status = 404, 'not_found',
        status = 409, 'conflict', status = 429, 'rate_limit', 'bad_request')
{{- end}}
