#!/usr/bin/env bash
# Builds release archives and their checksums: scripts/release.sh VERSION [OS/ARCH…]
set -euo pipefail
cd "$(dirname "$0")/.."
version=${1:?usage: scripts/release.sh VERSION [OS/ARCH…]}
shift
[ $# -gt 0 ] || set -- linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
dist=${DIST:-dist}
mkdir -p "$dist"
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

for platform in "$@"; do
  name=errledger_${version}_${platform/\//_}
  mkdir "$stage/$name"
  CGO_ENABLED=0 GOOS=${platform%/*} GOARCH=${platform#*/} \
    go build -trimpath -ldflags "-s -w -X main.release=$version" -o "$stage/$name/errledger" ./cmd/errledger
  git ls-files -z LICENSE README.md docs deploy 'dashboards/grafana/*.json' ':!*.go' | tar --null -T - -cf - | tar -xf - -C "$stage/$name"
  tar -czf "$dist/$name.tar.gz" -C "$stage" "$name"
  echo "$dist/$name.tar.gz"
done
(cd "$dist" && shasum -a 256 errledger_"$version"_*.tar.gz > "errledger_${version}_SHA256SUMS")
