SELECT sum(requests), sum(entries) FROM (
    SELECT count() AS requests, toUInt64(0) AS entries FROM events FINAL WHERE customer = {customer:String}
    UNION ALL
    SELECT 0, count() FROM ledger FINAL WHERE {{template "their ledger" .}})
