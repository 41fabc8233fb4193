global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [/etc/prometheus/rules/errledger.rules.yaml]
alerting:
  alertmanagers:
    - static_configs: [{targets: ["alertmanager:9093"]}]
scrape_configs:
  - job_name: errledger
    authorization: {credentials_file: /run/secrets/read_token}
    static_configs: [{targets: ["errledger:8470"]}]
