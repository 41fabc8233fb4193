# errledger with Kafka, ClickHouse, Grafana, Prometheus and Alertmanager on one machine. See docs/production.md.
# There are no default passwords: run ./make-env.sh once, then `docker compose up -d`.
name: errledger

services:
  errledger:
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    command: [serve, --config, /etc/errledger/errledger.yaml, --listen, "0.0.0.0:8470", --kafka, "kafka:19092", --log-format, json]
    environment:
      ERRLEDGER_CLICKHOUSE: clickhouse://errledger:${CLICKHOUSE_PASSWORD:?run make-env.sh}@clickhouse:9000/errledger
      INGEST_TOKEN: ${INGEST_TOKEN:?run make-env.sh}
      READ_TOKEN: ${READ_TOKEN:?run make-env.sh}
      ADMIN_TOKEN: ${ADMIN_TOKEN:?run make-env.sh}
    volumes: ["./errledger.yaml:/etc/errledger/errledger.yaml:ro"]
    ports: ["127.0.0.1:8470:8470"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 1m
    restart: unless-stopped
    depends_on:
      clickhouse: {condition: service_healthy}
      kafka: {condition: service_healthy}

  kafka:
    image: apache/kafka:4.3.1
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://0.0.0.0:19092,HOST://0.0.0.0:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://localhost:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      # One broker has no replica to fall back on, so it syncs before it acknowledges.
      KAFKA_LOG_FLUSH_INTERVAL_MESSAGES: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
    ports: ["127.0.0.1:9092:9092"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 1m
      timeout: 20s
      start_period: 2m
      start_interval: 3s
    restart: unless-stopped

  clickhouse:
    image: clickhouse/clickhouse-server:26.8.34.13
    environment:
      # The users come from the mounted file, and the image's own `default` user is removed there.
      CLICKHOUSE_SKIP_USER_SETUP: "1"
      ERRLEDGER_PASSWORD: ${CLICKHOUSE_PASSWORD:?run make-env.sh}
      GRAFANA_PASSWORD: ${CLICKHOUSE_GRAFANA_PASSWORD:?run make-env.sh}
    volumes:
      - clickhouse:/var/lib/clickhouse
      - ./clickhouse-config.xml:/etc/clickhouse-server/config.d/errledger.xml:ro
      - ./clickhouse-users.xml:/etc/clickhouse-server/users.d/errledger.xml:ro
    ulimits: {nofile: 262144}
    healthcheck:
      test: [CMD, wget, -q, --spider, "http://127.0.0.1:8123/ping"]
      interval: 10s
      start_period: 2m
      start_interval: 2s
    restart: unless-stopped

  grafana:
    image: grafana/grafana:13.2.4
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run make-env.sh}
      GF_PLUGINS_PREINSTALL_SYNC: grafana-clickhouse-datasource@4.23.2
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: "false"
      ERRLEDGER_CLICKHOUSE_HOST: clickhouse
      ERRLEDGER_CLICKHOUSE_PORT: "9000"
      ERRLEDGER_CLICKHOUSE_DATABASE: errledger
      ERRLEDGER_CLICKHOUSE_USER: grafana
      ERRLEDGER_CLICKHOUSE_PASSWORD: ${CLICKHOUSE_GRAFANA_PASSWORD:?run make-env.sh}
    volumes:
      - grafana:/var/lib/grafana
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../../dashboards/grafana/json:/etc/errledger/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    command: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus, --storage.tsdb.retention.time=15d, "--web.listen-address=0.0.0.0:9090"]
    volumes:
      - prometheus:/prometheus
      - ./prometheus.yaml:/etc/prometheus/prometheus.yaml:ro
      - ../prometheus:/etc/prometheus/rules:ro
    secrets: [read_token]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  alertmanager:
    image: prom/alertmanager:v0.34.0
    command: [--config.file=/etc/alertmanager/alertmanager.yaml, --storage.path=/alertmanager, "--web.listen-address=0.0.0.0:9093", --cluster.listen-address=]
    volumes:
      - alertmanager:/alertmanager
      - ./alertmanager.yaml:/etc/alertmanager/alertmanager.yaml:ro
    ports: ["127.0.0.1:9093:9093"]
    restart: unless-stopped

secrets:
  read_token: {environment: READ_TOKEN}

volumes:
  kafka:
  clickhouse:
  grafana:
  prometheus:
  alertmanager:
