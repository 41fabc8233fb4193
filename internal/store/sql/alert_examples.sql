SELECT {{template "alert key" .}} AS key, arrayMap(x -> x.2, groupArraySorted(12)((-toUnixTimestamp64Milli(time), request_id)))
FROM {{if eq .view "credit_trend"}}findings WHERE outstanding > 0{{else}}requests WHERE failed{{end}}
  AND {{template "range"}} AND {{template "alert counted" .}}{{template "who" .}}{{template "alert wanted" .}}
GROUP BY key
