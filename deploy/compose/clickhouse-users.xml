<clickhouse>
  <profiles>
    <errledger>
      <!-- errledger sends several small statements a second. Only the slow ones are worth logging. -->
      <log_queries_min_query_duration_ms>1000</log_queries_min_query_duration_ms>
      <log_queries_min_type>QUERY_FINISH</log_queries_min_type>
    </errledger>
    <grafana>
      <readonly>1</readonly>
      <max_execution_time>60</max_execution_time>
      <constraints>
        <max_execution_time><min>1</min><max>120</max><changeable_in_readonly/></max_execution_time>
      </constraints>
    </grafana>
  </profiles>
  <users>
    <default remove="1"/>
    <errledger>
      <password from_env="ERRLEDGER_PASSWORD"/>
      <networks><ip>::/0</ip></networks>
      <profile>errledger</profile>
      <grants>
        <query>GRANT ALL ON errledger.*</query>
        <query>GRANT CREATE TEMPORARY TABLE ON *.*</query>
        <query>GRANT TABLE ENGINE ON ReplacingMergeTree, TABLE ENGINE ON SummingMergeTree</query>
        <query>GRANT SELECT ON system.*</query>
      </grants>
    </errledger>
    <grafana>
      <password from_env="GRAFANA_PASSWORD"/>
      <networks><ip>::/0</ip></networks>
      <profile>grafana</profile>
      <grants>
        <query>GRANT SELECT ON errledger.*</query>
      </grants>
    </grafana>
  </users>
</clickhouse>
