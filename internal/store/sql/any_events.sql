SELECT count() FROM (SELECT 1 FROM events WHERE {{template "range"}} LIMIT 1)
