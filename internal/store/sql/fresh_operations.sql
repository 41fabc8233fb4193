-- The links of new requests that also have a failure nearby, which may be the new request itself.
SELECT {{template "link_ref"}} AS link, toUnixTimestamp64Milli(min(time)), toUnixTimestamp64Milli(max(time))
FROM events
WHERE {{template "fresh" .}} AND kind = 'request'
  AND link IN (
    SELECT ref FROM refs
    WHERE lane = 'failure' AND {{template "near fresh"}}
    {{- if not .bulk}}
      AND ref IN (SELECT {{template "link_ref"}} FROM events WHERE {{template "fresh" .}} AND kind = 'request')
    {{- end}})
GROUP BY link
