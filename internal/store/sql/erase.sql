{{define "theirs"}}hex(SHA256(customer)) = {digest:String}{{end}}

{{/* A ledger event is theirs if it says so, if it was posted to them, or if the latest request with its id is. */}}
{{define "their ledger"}}{{$in := ""}}{{with .database}}{{$in = printf "%s." .}}{{end}}
{{template "theirs"}}
  OR id IN (SELECT id FROM {{$in}}postings{{.suffix}} FINAL WHERE {{template "theirs"}})
  OR (api, request_id) IN (
    SELECT api, request_id FROM {{$in}}events{{.suffix}}
    WHERE kind = 'request' AND request_id IN (SELECT request_id FROM {{$in}}events{{.suffix}} WHERE {{template "theirs"}})
    GROUP BY api, request_id HAVING argMax({{template "theirs"}}, time))
{{- end}}

ALTER TABLE {{.table}}{{.suffix}}
{{if eq .table "rejects"}}DELETE WHERE id IN {ids:Array(UInt64)}
{{else if eq .table "ledger"}}DELETE WHERE {{template "their ledger" .}}
{{else if eq .table "cells" -}}
UPDATE customer = arrayMap(c -> if(hex(SHA256(c)) = {digest:String}, '(erased)', c), customer)
WHERE grain >= 8 AND arrayExists(c -> hex(SHA256(c)) = {digest:String}, customer)
{{else}}DELETE WHERE {{template "theirs"}}
{{end -}}
SETTINGS mutations_sync = 2, allow_nondeterministic_mutations = 1
