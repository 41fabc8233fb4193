# Grafana fills these in from its own environment. docs/grafana.md describes them.
apiVersion: 1
datasources:
  - name: errledger
    uid: errledger
    type: grafana-clickhouse-datasource
    access: proxy
    editable: false
    jsonData:
      protocol: native
      host: $ERRLEDGER_CLICKHOUSE_HOST
      port: $ERRLEDGER_CLICKHOUSE_PORT
      defaultDatabase: $ERRLEDGER_CLICKHOUSE_DATABASE
      username: $ERRLEDGER_CLICKHOUSE_USER
      queryTimeout: "60"
    secureJsonData:
      password: $ERRLEDGER_CLICKHOUSE_PASSWORD
