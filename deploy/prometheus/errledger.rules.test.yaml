# promtool test rules errledger.rules.test.yaml
# In each test the trouble begins in the tenth minute.
rule_files: [errledger.rules.yaml]
tests:
  - name: ErrledgerDown
    interval: 1m
    input_series:
      - {series: 'up{job="errledger",instance="a"}', values: 1x9 0x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerDown}
      - eval_time: 13m
        alertname: ErrledgerDown
        exp_alerts:
          - exp_labels: {job: errledger, severity: page, instance: a}
            exp_annotations:
              summary: Prometheus cannot scrape an errledger process.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerdown
  - name: ErrledgerAlertsNotRunning
    interval: 1m
    input_series:
      - {series: 'up{job="errledger",instance="a"}', values: 1x40}
      - {series: 'errledger_alerts_firing{job="errledger",rule="r"}', values: 0x9 stale}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerAlertsNotRunning}
      - eval_time: 16m
        alertname: ErrledgerAlertsNotRunning
        exp_alerts:
          - exp_labels: {job: errledger, severity: page}
            exp_annotations:
              summary: No errledger process is evaluating alert rules.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgeralertsnotrunning
  - name: ErrledgerClickHouseDown
    interval: 1m
    input_series:
      - {series: 'errledger_clickhouse_up{job="errledger",instance="a"}', values: 1 0 1x7 0x30}
      - {series: 'errledger_clickhouse_up{job="errledger",instance="b"}', values: 1x40}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerClickHouseDown}
      - eval_time: 13m
        alertname: ErrledgerClickHouseDown
        exp_alerts:
          - exp_labels: {job: errledger, severity: page}
            exp_annotations:
              summary: errledger cannot reach ClickHouse.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerclickhousedown
  - name: ErrledgerKafkaDown
    interval: 1m
    input_series:
      - {series: 'errledger_kafka_up{job="errledger",instance="a"}', values: 1x9 0x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerKafkaDown}
      - eval_time: 13m
        alertname: ErrledgerKafkaDown
        exp_alerts:
          - exp_labels: {job: errledger, severity: page}
            exp_annotations:
              summary: errledger cannot reach Kafka.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerkafkadown
  - name: ErrledgerBehind
    interval: 1m
    input_series:
      - {series: 'errledger_watermark_age_seconds{job="errledger",instance="a"}', values: 2x9 60+60x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerBehind}
      - eval_time: 21m
        alertname: ErrledgerBehind
        exp_alerts:
          - exp_labels: {job: errledger, severity: page}
            exp_annotations:
              summary: The trends and alerts are more than 5 minutes behind.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerbehind
  - name: ErrledgerDerivationStalled
    interval: 1m
    input_series:
      - {series: 'errledger_derived_age_seconds{job="errledger",instance="a"}', values: 0x9 60+60x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerDerivationStalled}
      - eval_time: 21m
        alertname: ErrledgerDerivationStalled
        exp_alerts:
          - exp_labels: {job: errledger, severity: ticket}
            exp_annotations:
              summary: Stored events have not reached the trends for more than 5 minutes.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerderivationstalled
  - name: ErrledgerRecordsLost
    interval: 1m
    input_series:
      - {series: 'errledger_collector_lost_records_total{job="errledger",instance="a"}', values: 0x9 40x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerRecordsLost}
      - eval_time: 11m
        alertname: ErrledgerRecordsLost
        exp_alerts:
          - exp_labels: {job: errledger, severity: page}
            exp_annotations:
              summary: Kafka deleted records before errledger read them.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrecordslost
  - name: ErrledgerRejects
    interval: 1m
    input_series:
      - {series: 'errledger_records_rejected_total{job="errledger",instance="a",reason="malformed"}', values: 0+1x9 200+200x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerRejects}
      - eval_time: 22m
        alertname: ErrledgerRejects
        exp_alerts:
          - exp_labels: {job: errledger, severity: ticket}
            exp_annotations:
              summary: More than 100 records are rejected every 5 minutes.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrejects
  - name: ErrledgerIngestRefusing
    interval: 1m
    input_series:
      - {series: 'errledger_ingest_refusals_total{job="errledger",instance="a",status="429"}', values: 0x9 5+5x30}
      - {series: 'errledger_ingest_refusals_total{job="errledger",instance="a",status="400"}', values: 0+5x40}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerIngestRefusing}
      - eval_time: 22m
        alertname: ErrledgerIngestRefusing
        exp_alerts:
          - exp_labels: {job: errledger, severity: ticket}
            exp_annotations:
              summary: errledger keeps turning uploads away.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgeringestrefusing
  - name: ErrledgerQueriesFailing
    interval: 1m
    input_series:
      - {series: 'errledger_http_duration_seconds_count{job="errledger",instance="a",status="503"}', values: 0x9 50+50x30}
      - {series: 'errledger_http_duration_seconds_count{job="errledger",instance="a",status="200"}', values: 0+100x40}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerQueriesFailing}
      - eval_time: 22m
        alertname: ErrledgerQueriesFailing
        exp_alerts:
          - exp_labels: {job: errledger, severity: ticket}
            exp_annotations:
              summary: More than 5% of calls to errledger's API fail.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerqueriesfailing
  - name: ErrledgerNoticesFailing
    interval: 1m
    input_series:
      - {series: 'errledger_alert_notices_total{job="errledger",receiver="pager",outcome="failed"}', values: 0x9 2+2x30}
      - {series: 'errledger_alert_notices_total{job="errledger",receiver="flaky",outcome="failed"}', values: 0+1x40}
      - {series: 'errledger_alert_notices_total{job="errledger",receiver="flaky",outcome="delivered"}', values: 0+1x40}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerNoticesFailing}
      - eval_time: 16m
        alertname: ErrledgerNoticesFailing
        exp_alerts:
          - exp_labels: {job: errledger, severity: page, receiver: pager}
            exp_annotations:
              summary: A receiver is taking none of errledger's notices.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgernoticesfailing
  - name: ErrledgerRuleFailing
    interval: 1m
    input_series:
      - {series: 'errledger_alert_evaluation_failures_total{job="errledger",rule="wide"}', values: 0x9 4+4x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: ErrledgerRuleFailing}
      - eval_time: 22m
        alertname: ErrledgerRuleFailing
        exp_alerts:
          - exp_labels: {job: errledger, severity: ticket, rule: wide}
            exp_annotations:
              summary: An alert rule cannot be evaluated.
              runbook_url: https://github.com/errledger/errledger/blob/main/docs/runbooks.md#errledgerrulefailing
