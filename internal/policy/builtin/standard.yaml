# What HTTP itself says. The policy of every API that names no other.
extends: none
retry_window: 15m
idempotency_window: 24h
advice:
  no: [400, 402, 403, 404, 405, 410, 413, 415, 422]
  yes: [408, 429, 5xx]
