retention: {events: 30d, trends: 400d}
auth:
  tokens:
    - {name: api-servers, role: ingest, token: "${INGEST_TOKEN}"}
    - {name: support, role: read, token: "${READ_TOKEN}"}
    - {name: operator, role: admin, token: "${ADMIN_TOKEN}"}
alerts:
  receivers:
    - {name: alertmanager, alertmanager: {url: "http://alertmanager:9093"}}
