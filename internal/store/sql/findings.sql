SELECT id, toUnixTimestamp64Milli(time), kind, api, request_id, customer, client, method, route, code,
    reinterpretAsInt64(debited), reinterpretAsInt64(refunded), reinterpretAsInt64(owed), reinterpretAsInt64(outstanding),
    original_request_id, reinterpretAsInt64(original_refunded)
FROM findings
WHERE {{template "range"}}{{template "who" .}}{{template "outcome" .}}
{{- if .kinds}} AND kind IN {kinds:Array(String)}{{end}}
{{- if .open}} AND outstanding > 0{{end}}
{{- if .closed}} AND outstanding = 0{{end}}
{{- if .after_time}} AND time <= fromUnixTimestamp64Milli({after_time:Int64})
  AND (toUnixTimestamp64Milli(time), id, kind) < ({after_time:Int64}, {after_id:UInt64}, {after_kind:String}){{end}}
ORDER BY time DESC, id DESC, kind DESC
{{if .limit}}LIMIT {limit:UInt32}{{end}}
