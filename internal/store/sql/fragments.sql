{{/* Pieces that several statements share. The hashes are those of ref.go. */}}

{{define "request_hash"}}bitShiftRight(xxh3(request_id), 24){{end}}
{{define "scope"}}bitAnd(bitXor(bitXor(xxh3(api), xxh3(method)), bitXor(xxh3(route), xxh3(customer))), 65535){{end}}
{{define "key_ref"}}(bitShiftRight(xxh3(idempotency_key), 24) * 65536 + {{template "scope"}}){{end}}
{{define "link_ref" -}}
(bitShiftRight(multiIf(notEmpty(operation_id), xxh3(operation_id), notEmpty(idempotency_key), xxh3(idempotency_key),
                       notEmpty(fingerprint), xxh3(fingerprint), xxh3(request_id)), 24) * 65536 + {{template "scope"}})
{{- end}}

{{define "request lanes"}}lane IN ('plain', 'failure', 'charge'){{end}}

{{/* The index rows of the texts whose hashes are in the table `ids`. */}}
{{define "refs of ids"}}intDiv(ref, 65536) IN (SELECT value FROM ids){{end}}

{{/* The times at which the text in the parameter named by the argument was a request id, link or key. */}}
{{define "times of text" -}}
SELECT time FROM refs WHERE {{template "request lanes"}}
  AND ref BETWEEN bitShiftRight(xxh3({ {{- .}}:String}), 24) * 65536 AND bitShiftRight(xxh3({ {{- .}}:String}), 24) * 65536 + 65535
{{- end}}

{{define "between"}}time BETWEEN fromUnixTimestamp64Milli({from:Int64}) AND fromUnixTimestamp64Milli({to:Int64}){{end}}
{{define "range"}}time >= fromUnixTimestamp64Milli({from:Int64}) AND time < fromUnixTimestamp64Milli({to:Int64}){{end}}

{{/* Rows in the minutes of the table named by the argument. */}}
{{define "in minutes"}}toStartOfMinute(time) IN (SELECT toDateTime(value, 'UTC') FROM {{.}}){{end}}

{{/* The events that a run is for, and the times within its margin of them. */}}
{{define "fresh" -}}
time BETWEEN fromUnixTimestamp64Milli({first:Int64}) AND fromUnixTimestamp64Milli({last:Int64})
  AND {{template "in minutes" "minutes"}}{{if not .rebuild}} AND batch IN {batches:Array(UInt64)}{{end}}
{{- end}}
{{define "near fresh" -}}
time BETWEEN fromUnixTimestamp64Milli({first:Int64} - {margin:Int64}) AND fromUnixTimestamp64Milli({last:Int64} + {margin:Int64})
{{- end}}

{{/* The two halves of a Filter. Each follows another condition. */}}
{{define "who"}}
{{- if .apis}} AND api IN {apis:Array(String)}{{end}}
{{- if .routes}} AND route IN {routes:Array(String)}{{end}}
{{- if .customers}} AND customer IN {customers:Array(String)}{{end}}
{{- if .clients}} AND client IN {clients:Array(String)}{{end}}
{{- end}}
{{define "outcome"}}
{{- if .codes}} AND code IN {codes:Array(String)}{{end}}
{{- if .classes}} AND class IN {classes:Array(String)}{{end}}
{{- if .statuses}} AND status IN {statuses:Array(Int16)}{{end}}
{{- end}}

{{/* The rows after a Page's cursor, in a list ordered by time and id, newest first. */}}
{{define "after"}}
{{- if .after_time}} AND time <= fromUnixTimestamp64Milli({after_time:Int64})
  AND (time < fromUnixTimestamp64Milli({after_time:Int64}) OR id < {after_id:UInt64}){{end}}
{{- end}}

{{/* The cells of a trend view that pass "who". Naming the customers' slices skips the others. */}}
{{define "trend cells" -}}
FROM {{.view}}(since = toDateTime(intDiv({from:Int64}, 1000)), until = toDateTime(intDiv({to:Int64} + 999, 1000)),
               step = {step:UInt32}, detail = {detail:String}) AS c
WHERE true{{template "who" .}}
{{- if .customers}} AND grain IN (SELECT toUInt8(8 + xxh3(arrayJoin({customers:Array(String)})) % 8)){{end}}
{{- end}}
