SELECT DISTINCT id FROM rejects
WHERE multiSearchAny(record, {quoted:Array(String)})
  OR (request_id != '' AND request_id IN (SELECT request_id FROM events WHERE customer = {customer:String}))
