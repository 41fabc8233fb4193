-- What the alerts remember: their state, their history and the silences. A body is JSON, and an empty one stands
-- for a record that is gone. A row expires before any that replaced it, so expiry never brings an old one back.
CREATE TABLE IF NOT EXISTS {{local "alert_records"}} (
    kind    LowCardinality(String),
    key     String CODEC(ZSTD(1)),
    version Int64  COMMENT 'Unix microseconds',
    body    String CODEC(ZSTD(1))
) ENGINE = {{engine "ReplacingMergeTree" "version"}}
ORDER BY (kind, key)
TTL toDateTime(intDiv(version, 1000000)) + INTERVAL 90 DAY
SETTINGS {{synced}}, index_granularity = 1024;
{{spread "alert_records" "xxh3(key)"}}
