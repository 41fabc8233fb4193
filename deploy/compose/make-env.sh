#!/bin/sh
# Writes .env beside this script, with a new random value for each password and token.
set -eu
cd "$(dirname "$0")"
if [ -e .env ]; then
  echo ".env is there already, and was left as it is" >&2
  exit 1
fi
umask 077
for name in CLICKHOUSE_PASSWORD CLICKHOUSE_GRAFANA_PASSWORD GRAFANA_ADMIN_PASSWORD INGEST_TOKEN READ_TOKEN ADMIN_TOKEN; do
  echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done > .env
echo "Wrote .env. Sign in to the console with its READ_TOKEN."
