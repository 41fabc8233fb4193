SELECT argMin(free_space, free_space / total_space), argMin(total_space, free_space / total_space),
    ifNull((SELECT max(parts) FROM (SELECT count() AS parts FROM system.parts WHERE database = currentDatabase() AND active GROUP BY table, partition_id)), 0),
    ifNull((SELECT count() FROM system.detached_parts WHERE database = currentDatabase() AND reason LIKE 'broken%'), 0),
    now64(3)
FROM system.disks
