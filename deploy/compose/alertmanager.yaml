# Alerts show at http://127.0.0.1:9093. To be told of them, add a slack_configs, pagerduty_configs or the like below.
route:
  receiver: tickets
  group_by: [alertname]
  group_wait: 5s
  routes:
    - {matchers: ['severity="page"'], receiver: pages}
receivers:
  - name: pages
  - name: tickets
