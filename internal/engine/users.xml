<!-- Written by errledger at each start. -->
<clickhouse>
  <profiles>
    <default><optimize_on_insert>0</optimize_on_insert></default>
    <grafana>
      <readonly>1</readonly>
      <max_execution_time>60</max_execution_time>
      <constraints>
        <max_execution_time><min>1</min><max>120</max><changeable_in_readonly/></max_execution_time>
      </constraints>
    </grafana>
  </profiles>
  <!-- Intervals are counted from 1970, so this one runs from 2023 to 2077. -->
  <quotas>
    <start_up><interval><duration>1700000000</duration><queries>2</queries></interval></start_up>
  </quotas>
  <users>
    <!-- The start-up queries run as this user, so it can have no password. They use up its quota. -->
    <default>
      <password></password>
      <networks><ip>127.0.0.1</ip></networks>
      <profile>default</profile>
      <quota>start_up</quota>
      <grants><query>GRANT SYSTEM LISTEN ON *.*</query></grants>
    </default>
    <errledger>
      <password_sha256_hex>{{digest .Password}}</password_sha256_hex>
      <networks><ip>127.0.0.1</ip></networks>
      <profile>default</profile>
    </errledger>
    {{- with .GrafanaPassword}}
    <grafana>
      <password_sha256_hex>{{digest .}}</password_sha256_hex>
      <networks><ip>127.0.0.1</ip></networks>
      <profile>grafana</profile>
      <grants><query>GRANT SELECT ON errledger.*</query></grants>
    </grafana>
    {{- end}}
    {{.ExtraUsers}}
  </users>
</clickhouse>
