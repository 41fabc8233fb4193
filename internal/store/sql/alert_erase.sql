{{/* The customer's name as a body spells it, with its quotes and escapes, or nothing. */}}
{{define "alert spelling" -}}
arrayFirst(x -> hex(SHA256(JSONExtractString(x))) = {digest:String}, extractAll(body, '"key":("(?:[^"\\\\]|\\\\.)*")'))
{{- end}}

ALTER TABLE alert_records{{.suffix}}
DELETE WHERE hex(SHA256(JSONExtractString(body, 'labels', 'customer'))) = {digest:String}
          OR hex(SHA256(JSONExtractString(body, 'matchers', 'customer'))) = {digest:String},
UPDATE body = replaceAll(body, concat('"key":', {{template "alert spelling"}}), '"key":"(erased)"')
WHERE {{template "alert spelling"}} != ''
SETTINGS mutations_sync = 2
