<!-- Written by errledger at each start. -->
<clickhouse>
  {{.ExtraConfig}}
  <timezone>UTC</timezone>
  <users_config>{{html .Users}}</users_config>
  <logger>
    <log>{{html .Log}}</log>
    <level>warning</level>
    <size>10M</size>
    <count>2</count>
  </logger>
  {{if .Memory}}<max_server_memory_usage>{{.Memory}}</max_server_memory_usage>{{end}}
  <max_server_memory_usage_to_ram_ratio>{{if .Memory}}0.9{{else}}0.5{{end}}</max_server_memory_usage_to_ram_ratio>
  <mark_cache_size>134217728</mark_cache_size>
  <index_mark_cache_size>16777216</index_mark_cache_size>
  <!-- With fewer threads than this the server refuses mutations and floods its log. -->
  <background_pool_size>16</background_pool_size>
  <background_schedule_pool_size>16</background_schedule_pool_size>
  <max_thread_pool_free_size>32</max_thread_pool_free_size>
  <memory_worker_period_ms>500</memory_worker_period_ms>
  <shutdown_wait_unfinished>1</shutdown_wait_unfinished>
</clickhouse>
