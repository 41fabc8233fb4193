#!/usr/bin/env bash
# Installs the console's pinned tools, then lints, type-checks and unit-tests it.
# The browser tests under the `full` tag use the axe-core that it installs. With --install it stops after installing.
set -euo pipefail
cd "$(dirname "$0")/../dashboards/console"

if ! cmp -s dev/package-lock.json dev/node_modules/.installed; then
  (cd dev && npm ci --no-audit --no-fund)
  cp dev/package-lock.json dev/node_modules/.installed
fi
[[ ${1:-} == --install ]] && exit

# The vendored files must be those of the pinned package.
cmp static/vendor/uPlot.iife.min.js dev/node_modules/uplot/dist/uPlot.iife.min.js
cmp static/vendor/uPlot.min.css dev/node_modules/uplot/dist/uPlot.min.css
cmp static/vendor/uPlot.LICENSE.txt dev/node_modules/uplot/LICENSE

dev/node_modules/.bin/eslint --config dev/eslint.config.js static dev/*.js
dev/node_modules/.bin/tsc --project dev
node --test dev/*.test.js
