-- What a team would build instead: ClickHouse's Kafka engine with typed columns, and views that write the same
-- events, ledger and index. It reads the code from the five envelopes by fixed paths. It masks nothing, checks
-- nothing, keeps no rejects and derives nothing.
CREATE TABLE peer_topic (
    time DateTime64(3, 'UTC'), kind LowCardinality(String), api LowCardinality(String), request_id String, event_id String,
    customer String, client LowCardinality(String), trace_id String, method LowCardinality(String), route LowCardinality(String),
    status Int16, duration_ms UInt32, operation_id String, idempotency_key String, fingerprint String,
    credits Decimal(18, 6), replayed Bool, reason String, headers String, attributes String, body String
) ENGINE = Kafka
SETTINGS kafka_broker_list = '{{.Broker}}', kafka_topic_list = '{{.Topic}}', kafka_group_name = '{{.Group}}', kafka_format = 'JSONEachRow',
    kafka_num_consumers = {{.Consumers}}, kafka_thread_per_consumer = 1, kafka_max_block_size = {{.Block}}, kafka_poll_max_batch_size = 65536,
    kafka_flush_interval_ms = {{.FlushMS}}, date_time_input_format = 'best_effort', input_format_skip_unknown_fields = 1;

CREATE TABLE peer_parsed AS events ENGINE = Null;

CREATE MATERIALIZED VIEW peer_events TO events AS SELECT * FROM peer_parsed WHERE kind = 'request';

CREATE MATERIALIZED VIEW peer_ledger TO ledger AS
SELECT bitShiftRight(xxh3(request_id), 24) AS request_hash, time, id, batch, kind, api, request_id, event_id, customer, credits, reason, attributes
FROM peer_parsed WHERE kind != 'request';

CREATE MATERIALIZED VIEW peer_refs TO refs AS
WITH bitAnd(bitXor(bitXor(xxh3(api), xxh3(method)), bitXor(xxh3(route), xxh3(customer))), 65535) AS scope,
     multiIf(notEmpty(operation_id), xxh3(operation_id), notEmpty(idempotency_key), xxh3(idempotency_key),
             notEmpty(fingerprint), xxh3(fingerprint), xxh3(request_id)) AS link
SELECT multiIf(hash != link, 0, failed, 1, notEmpty(idempotency_key), 2, 0) AS lane, bitShiftRight(hash, 24) * 65536 + scope AS ref,
    time, if(lane = 2, toUInt32(id), 0) AS tag
FROM peer_parsed
ARRAY JOIN if(link = xxh3(request_id), [link], [link, xxh3(request_id)]) AS hash
WHERE kind = 'request';

CREATE MATERIALIZED VIEW peer_parse TO peer_parsed AS
SELECT time, cityHash64(time, api, t.kind, request_id, event_id, status, credits) AS id, if(t.kind = '', 'request', t.kind) AS kind,
    api, request_id, event_id, customer, client, trace_id, method, route, status, duration_ms,
    t.kind = '' AND (status = 0 OR status >= 400 OR position(t.body, 'error') > 0) AS failed,
    if(failed, coalesce(nullIf(simpleJSONExtractString(t.body, 'code'), ''), nullIf(simpleJSONExtractString(t.body, 'error'), ''), 'unknown_error'), '') AS code,
    simpleJSONExtractString(t.body, 'message') AS message, toInt64OrDefault(simpleJSONExtractString(headers, 'Retry-After'), toInt64(-1)) AS retry_after_ms,
    operation_id, idempotency_key, fingerprint, credits, replayed, reason, headers, attributes, if(failed, t.body, '') AS body
FROM peer_topic AS t;
