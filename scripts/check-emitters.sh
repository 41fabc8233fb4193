#!/usr/bin/env bash
# Installs the pinned tools of the Node and Python emitters, then lints, type-checks and tests both.
# The Go tests under the `full` tag use what it installs. With --install it stops after installing.
set -euo pipefail
cd "$(dirname "$0")/../ingest/emit"

# Each install is repeated only when its list has changed.
if ! cmp -s node/package-lock.json node/node_modules/.installed; then
  (cd node && npm ci --no-audit --no-fund)
  cp node/package-lock.json node/node_modules/.installed
fi
if ! cmp -s python/requirements-dev.txt python/.venv/.installed; then
  python3 -m venv --clear python/.venv
  python/.venv/bin/python -m pip install --quiet --disable-pip-version-check --requirement python/requirements-dev.txt
  cp python/requirements-dev.txt python/.venv/.installed
fi
[[ ${1:-} == --install ]] && exit

(
  cd node
  npm run --silent lint
  npm run --silent types
  npm test
)
(
  cd python
  .venv/bin/ruff check .
  .venv/bin/ruff format --check .
  .venv/bin/python -m mypy
  .venv/bin/python -m pytest -q
)
