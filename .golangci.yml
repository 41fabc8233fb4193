version: "2"
run:
  build-tags: [full]
linters:
  default: standard
  enable: [bodyclose, depguard, errorlint, misspell, nolintlint, unconvert]
  exclusions:
    presets: [std-error-handling]
  settings:
    misspell:
      ignore-rules: [catalogue]
    depguard:
      rules:
        ingest:
          files: ["**/ingest/**", "!**/internal/**", "!$test"]
          deny: [&collector {pkg: github.com/errledger/errledger/collector, desc: services are composed in cmd},
                 &query {pkg: github.com/errledger/errledger/query, desc: services are composed in cmd},
                 &dashboards {pkg: github.com/errledger/errledger/dashboards, desc: services are composed in cmd}]
        collector:
          files: ["**/collector/**", "!$test"]
          deny: [&ingest {pkg: github.com/errledger/errledger/ingest, desc: services are composed in cmd}, *query, *dashboards]
        query:
          files: ["**/query/**", "!$test"]
          deny: [*ingest, *collector, *dashboards]
        dashboards:
          files: ["**/dashboards/**", "!$test"]
          deny: [*ingest, *collector, *query]
        internal:
          files: ["**/internal/**", "!$test", "!**/ingest/**", "!**/collector/**", "!**/query/**", "!**/dashboards/**"]
          deny: [*ingest, *collector, *query, *dashboards]
formatters:
  enable: [gofmt]
