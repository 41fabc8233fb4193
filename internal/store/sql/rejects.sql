{{- /* The page is chosen before the records, which may be large, are read. */ -}}
SELECT id, time, reason, message, source, api, request_id, record
FROM rejects FINAL
WHERE (id, time) IN (
    SELECT id, time FROM rejects FINAL
    WHERE {{template "range"}}{{template "after" .}}{{template "who" .}}
    {{- if .reasons}} AND reason IN {reasons:Array(String)}{{end}}
    {{- if .request_id}} AND (request_id = {request_id:String}{{if .in_records}} OR position(record, {request_id:String}) > 0{{end}}){{end}}
    ORDER BY time DESC, id DESC
    LIMIT {limit:UInt32})
ORDER BY time DESC, id DESC
