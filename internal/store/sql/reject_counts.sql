SELECT reason, count() FROM rejected_records WHERE true{{template "who" .}} GROUP BY reason
