SELECT DISTINCT toInt64(time) AS minute FROM cells
WHERE grain = 8 + xxh3({customer:String}) % 8 AND has(customer, {customer:String})
ORDER BY minute
