SELECT toString(tuple({{.columns}})) FROM {{.table}}
SETTINGS max_threads = 1, max_block_size = 8192, send_timeout = 3600
