# Prometheus rules that watch errledger itself, for a scrape job named errledger. See docs/runbooks.md.
# Every process reports on the same pipeline, so its measures are taken once for the job.
groups:
  - name: errledger
    rules:
      - alert: ErrledgerDown
        expr: up{job="errledger"} == 0 or absent(up{job="errledger"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: Prometheus cannot scrape an errledger process.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerdown
      - alert: ErrledgerAlertsNotRunning
        expr: absent(errledger_alerts_firing{job="errledger"}) and on (job) max by (job) (up{job="errledger"}) == 1
        for: 5m
        labels: {severity: page}
        annotations:
          summary: No errledger process is evaluating alert rules.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgeralertsnotrunning
      - alert: ErrledgerClickHouseDown
        expr: min by (job) (errledger_clickhouse_up{job="errledger"}) == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: errledger cannot reach ClickHouse.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerclickhousedown
      - alert: ErrledgerKafkaDown
        expr: min by (job) (errledger_kafka_up{job="errledger"}) == 0
        for: 2m
        labels: {severity: page}
        annotations:
          summary: errledger cannot reach Kafka.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerkafkadown
      - alert: ErrledgerBehind
        expr: max by (job) (errledger_watermark_age_seconds{job="errledger"}) > 300
        for: 5m
        labels: {severity: page}
        annotations:
          summary: The trends and alerts are more than 5 minutes behind.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerbehind
      - alert: ErrledgerDerivationStalled
        expr: max by (job) (errledger_derived_age_seconds{job="errledger"}) > 300
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Stored events have not reached the trends for more than 5 minutes.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerderivationstalled
      - alert: ErrledgerRecordsLost
        expr: sum by (job) (increase(errledger_collector_lost_records_total{job="errledger"}[1h])) > 0
        labels: {severity: page}
        annotations:
          summary: Kafka deleted records before errledger read them.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrecordslost
      - alert: ErrledgerRejects
        expr: sum by (job) (increase(errledger_records_rejected_total{job="errledger"}[5m])) > 100
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: More than 100 records are rejected every 5 minutes.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrejects
      - alert: ErrledgerIngestRefusing
        expr: sum by (job) (rate(errledger_ingest_refusals_total{job="errledger",status=~"429|503"}[5m])) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: errledger keeps turning uploads away.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgeringestrefusing
      - alert: ErrledgerQueriesFailing
        expr: >-
          sum by (job) (rate(errledger_http_duration_seconds_count{job="errledger",status=~"5.."}[5m]))
          / sum by (job) (rate(errledger_http_duration_seconds_count{job="errledger"}[5m])) > 0.05
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: More than 5% of calls to errledger's API fail.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerqueriesfailing
      - alert: ErrledgerNoticesFailing
        expr: >-
          sum by (job, receiver) (increase(errledger_alert_notices_total{job="errledger",outcome="failed"}[20m])) > 0
          unless sum by (job, receiver) (increase(errledger_alert_notices_total{job="errledger",outcome="delivered"}[20m])) > 0
        for: 5m
        labels: {severity: page}
        annotations:
          summary: A receiver is taking none of errledger's notices.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgernoticesfailing
      - alert: ErrledgerRuleFailing
        expr: sum by (job, rule) (rate(errledger_alert_evaluation_failures_total{job="errledger"}[5m])) > 0
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: An alert rule cannot be evaluated.
          runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrulefailing
