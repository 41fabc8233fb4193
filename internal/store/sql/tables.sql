SELECT substring(table, 1, length(table) - length({suffix:String})),
    arraySort((n, p) -> p, groupArray(name), groupArray(position)), arraySort((t, p) -> p, groupArray(type), groupArray(position))
FROM system.columns
WHERE database = currentDatabase() AND table != 'schema_versions' AND endsWith(table, {suffix:String})
  AND table IN (SELECT name FROM system.tables WHERE database = currentDatabase() AND engine LIKE '%MergeTree')
GROUP BY table ORDER BY table
