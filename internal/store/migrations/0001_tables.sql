-- A migration runs on every server of a cluster, and may run twice or in two processes at once.
-- `local` names the table that holds rows, `engine` is its MergeTree, and `spread` adds the Distributed table.

-- Each server has its own.
CREATE TABLE IF NOT EXISTS schema_versions (
    version UInt32,
    layout  String,
    at      DateTime('UTC') DEFAULT now()
) ENGINE = ReplacingMergeTree ORDER BY version
SETTINGS {{synced}};

-- Requests and traffic. With `ledger`, the only truth: all else is recomputed from the two.
-- `id` hashes the event's identity. Batch numbers fall with time, so the first copy of an event is the one kept.
CREATE TABLE IF NOT EXISTS {{local "events"}} (
    time            DateTime64(3, 'UTC')   CODEC(Delta, ZSTD(1)),
    id              UInt64                 CODEC(NONE),
    batch           UInt64                 CODEC(ZSTD(1)),
    kind            Enum8('request' = 0, 'debit' = 1, 'refund' = 2, 'traffic' = 3),
    api             LowCardinality(String) CODEC(ZSTD(1)),
    request_id      String                 CODEC(ZSTD(1)),
    event_id        String                 CODEC(ZSTD(1)),
    customer        String                 CODEC(ZSTD(1)),
    client          LowCardinality(String) CODEC(ZSTD(1)),
    trace_id        String                 CODEC(ZSTD(1)),
    method          LowCardinality(String) CODEC(ZSTD(1)),
    route           LowCardinality(String) CODEC(ZSTD(1)),
    status          Int16                  COMMENT '-1: none' CODEC(ZSTD(1)),
    duration_ms     UInt32                 CODEC(T64, LZ4),
    failed          Bool,
    code            LowCardinality(String) CODEC(ZSTD(1)),
    message         String                 CODEC(ZSTD(1)),
    retryable       Int8                   COMMENT '0: not stated, 1: false, 2: true',
    retry_after_ms  Int64                  COMMENT '-1: not stated',
    operation_id    String                 CODEC(ZSTD(1)),
    idempotency_key String                 CODEC(ZSTD(1)),
    fingerprint     String                 CODEC(ZSTD(1)),
    credits         Decimal(18, 6)         CODEC(ZSTD(1)),
    replayed        Bool,
    reason          String,
    count           UInt64,
    headers         String                 CODEC(ZSTD(1)),
    attributes      String                 CODEC(ZSTD(1)),
    body            String                 CODEC(ZSTD(1)),
    warnings        String                 COMMENT 'one to a line',
    INDEX by_trace trace_id TYPE bloom_filter(0.005) GRANULARITY 4
) ENGINE = {{engine "ReplacingMergeTree" "batch"}}
PARTITION BY toDate(time) ORDER BY (time, id)
SETTINGS {{synced}}, merge_selector_base = 12, index_granularity = 2048, min_compress_block_size = 32768, min_bytes_for_wide_part = 2000000;
{{spread "events" "xxh3(request_id)"}}

-- Debits and refunds, which outlive requests. They are found by the request they belong to.
CREATE TABLE IF NOT EXISTS {{local "ledger"}} (
    request_hash UInt64               CODEC(Delta, ZSTD(1)),
    time         DateTime64(3, 'UTC') CODEC(T64, LZ4),
    id           UInt64               CODEC(NONE),
    batch        UInt64               CODEC(ZSTD(1)),
    kind         Enum8('request' = 0, 'debit' = 1, 'refund' = 2, 'traffic' = 3),
    api          LowCardinality(String),
    request_id   String               CODEC(ZSTD(1)),
    event_id     String               CODEC(ZSTD(1)),
    customer     String               CODEC(ZSTD(1)),
    credits      Decimal(18, 6)       CODEC(ZSTD(1)),
    reason       String               CODEC(ZSTD(1)),
    attributes   String               CODEC(ZSTD(1)),
    INDEX by_batch batch TYPE minmax GRANULARITY 64
) ENGINE = {{engine "ReplacingMergeTree" "batch"}}
PARTITION BY toYYYYMM(time) ORDER BY (request_hash, time, id)
SETTINGS {{synced}}, merge_selector_base = 10, index_granularity = 256, min_compress_block_size = 8192;
{{spread "ledger" "xxh3(request_id)"}}

-- The index from an id or link to the times at which it was used. ref.go defines `ref`, `lane` and `tag`.
-- Months, not days, so that a probe reads a granule from each of a few parts however many days are stored.
CREATE TABLE IF NOT EXISTS {{local "refs"}} (
    lane Enum8('plain' = 0, 'failure' = 1, 'charge' = 2, 'posting' = 3),
    ref  UInt64               CODEC(Delta, LZ4),
    time DateTime64(3, 'UTC') CODEC(T64),
    tag  UInt32
) ENGINE = {{engine "ReplacingMergeTree"}}
PARTITION BY (lane = 'posting', toYYYYMM(time)) ORDER BY (lane, ref, time, tag)
SETTINGS {{synced}}, merge_selector_base = 10, index_granularity = 512, min_compress_block_size = 16384, min_bytes_for_wide_part = 200000;
{{spread "refs" "intDiv(ref, 65536)"}}

-- `id` hashes the record and its place, so a record that is read again on the same day is listed once.
CREATE TABLE IF NOT EXISTS {{local "rejects"}} (
    time       DateTime64(3, 'UTC'),
    id         UInt64,
    reason     LowCardinality(String),
    message    String CODEC(ZSTD(1)),
    source     String CODEC(ZSTD(1)),
    api        String CODEC(ZSTD(1)),
    request_id String CODEC(ZSTD(1)),
    record     String CODEC(ZSTD(1)),
    batch      UInt64
) ENGINE = {{engine "ReplacingMergeTree" "batch"}}
PARTITION BY toDate(time) ORDER BY id
SETTINGS {{synced}}, index_granularity = 256;
{{spread "rejects" "id"}}

-- One row for each step in the life of a write. marks.go describes the states.
CREATE TABLE IF NOT EXISTS {{local "marks"}} (
    batch   UInt64,
    writer  UInt64,
    state   UInt8,
    minutes Array(DateTime('UTC')),
    events  UInt64,
    rebuild Bool,
    at      DateTime64(3, 'UTC') DEFAULT now64(3)
) ENGINE = {{engine "ReplacingMergeTree" "state"}}
ORDER BY (batch, writer)
TTL toDateTime(at) + INTERVAL 10 MINUTE WHERE state = 4
SETTINGS {{synced}}, merge_with_ttl_timeout = 300;
{{spread "marks" "writer"}}

-- The counter that versions derived rows. Nothing ever leaves it, so a version never falls.
CREATE TABLE IF NOT EXISTS {{local "clock"}} (
    key   UInt8,
    ticks UInt64
) ENGINE = {{engine "SummingMergeTree"}} ORDER BY key
SETTINGS {{synced}};
{{spread "clock" "key"}}

-- What came of each failure: derived.
CREATE TABLE IF NOT EXISTS {{local "retries"}} (
    time      DateTime64(3, 'UTC') CODEC(Delta, ZSTD(1)),
    id        UInt64               CODEC(NONE),
    version   UInt64,
    api       LowCardinality(String),
    customer  String               CODEC(ZSTD(1)),
    client    LowCardinality(String),
    route     LowCardinality(String),
    status    Int16,
    code      LowCardinality(String),
    retried   Bool,
    recovered Bool,
    wait_ms   Int64                CODEC(T64, LZ4),
    violation LowCardinality(String)
) ENGINE = {{engine "ReplacingMergeTree" "version"}}
PARTITION BY toDate(time) ORDER BY (time, id)
SETTINGS {{synced}};
{{spread "retries" "id"}}

-- Where the credits of an event count: derived. There is a row for each ledger event, and for each request that
-- is more than a success charged once. It holds enough of the request to settle a refund after that has expired.
CREATE TABLE IF NOT EXISTS {{local "postings"}} (
    time                DateTime64(3, 'UTC') CODEC(Delta, ZSTD(1)),
    id                  UInt64               CODEC(NONE),
    version             UInt64,
    kind                Enum8('request' = 0, 'debit' = 1, 'refund' = 2, 'traffic' = 3),
    credits             Decimal(18, 6)       COMMENT 'the amount on the event itself',
    api                 LowCardinality(String),
    request_id          String               CODEC(ZSTD(1)),
    event_id            String               CODEC(ZSTD(1)),
    customer            String               CODEC(ZSTD(1)),
    client              LowCardinality(String),
    method              LowCardinality(String),
    route               LowCardinality(String),
    idempotency_key     String               CODEC(ZSTD(1)),
    status              Int16,
    failed              Bool,
    replayed            Bool,
    request_code        LowCardinality(String),
    code                LowCardinality(String) COMMENT 'what the credits count under',
    debited             Decimal(18, 6),
    refunded            Decimal(18, 6),
    owed                Decimal(18, 6),
    outstanding         Decimal(18, 6),
    findings            LowCardinality(String) COMMENT 'kinds, with spaces between',
    original_request_id String               CODEC(ZSTD(1)),
    original_refunded   Decimal(18, 6)
) ENGINE = {{engine "ReplacingMergeTree" "version"}}
PARTITION BY toYYYYMM(time) ORDER BY (time, id)
SETTINGS {{synced}}, index_granularity = 2048;
{{spread "postings" "xxh3(request_id)"}}

-- The trends: derived. A row holds all the cells of one minute or hour as parallel arrays, so it is replaced
-- whole and a key that has left the minute leaves the table. Each part fills only its own measures, and is
-- recomputed apart from the others: a late refund does not recount the minute of its request.
--   grain 0: an hour, by api, code and status     grain 2: a minute, also by route and client
--   grain 1: an hour, also by route and client    grains 8 to 15: a minute, also by customer, in 8 slices
CREATE TABLE IF NOT EXISTS {{local "cells"}} (
    grain               UInt8,
    part                Enum8('counts' = 0, 'retries' = 1, 'credits' = 2),
    time                DateTime('UTC')               CODEC(Delta, LZ4),
    version             UInt64,
    api                 Array(LowCardinality(String)) CODEC(ZSTD(1)),
    route               Array(LowCardinality(String)) CODEC(ZSTD(1)),
    client              Array(LowCardinality(String)) CODEC(ZSTD(1)),
    customer            Array(String)                 CODEC(ZSTD(1)),
    code                Array(LowCardinality(String)) CODEC(ZSTD(1)),
    status              Array(Int16)                  CODEC(ZSTD(1)),
    requests            Array(UInt64)                 CODEC(ZSTD(1)),
    errors              Array(UInt64)                 CODEC(ZSTD(1)),
    traffic             Array(UInt64),
    undelayed           Array(UInt64),
    first_ms            Array(Int64)                  CODEC(ZSTD(1)),
    last_ms             Array(Int64)                  CODEC(ZSTD(1)),
    retries             Array(UInt64),
    recovered           Array(UInt64),
    wait_ms             Array(UInt64)                 CODEC(ZSTD(1)),
    not_retryable       Array(UInt64),
    unsafe_retry        Array(UInt64),
    ignored_retry_after Array(UInt64),
    too_many_attempts   Array(UInt64),
    no_backoff          Array(UInt64),
    debited             Array(Decimal(38, 6))         CODEC(ZSTD(1)),
    owed                Array(Decimal(38, 6)),
    refunded            Array(Decimal(38, 6)),
    refunds             Array(UInt64),
    outstanding         Array(Decimal(38, 6))
) ENGINE = {{engine "ReplacingMergeTree" "version"}}
PARTITION BY toYYYYMM(time) ORDER BY (grain, part, time)
SETTINGS {{synced}}, index_granularity = 256, index_granularity_bytes = 1048576;
{{spread "cells" "intDiv(toUInt32(time), 3600)"}}

-- Small facts about the installation. The row with the highest `rank` stands.
CREATE TABLE IF NOT EXISTS {{local "notes"}} (
    name  String,
    rank  Int64,
    words Array(String)
) ENGINE = {{engine "ReplacingMergeTree" "rank"}} ORDER BY name
SETTINGS {{synced}};
{{spread "notes" "xxh3(name)"}}

-- Offsets that Kafka deleted before they were read: from `first` up to but not including `next`.
CREATE TABLE IF NOT EXISTS {{local "losses"}} (
    topic     String,
    partition UInt32,
    first     Int64,
    next      Int64,
    time      DateTime64(3, 'UTC')
) ENGINE = {{engine "ReplacingMergeTree" "next"}} ORDER BY (topic, partition, first)
SETTINGS {{synced}};
{{spread "losses" "partition"}}
