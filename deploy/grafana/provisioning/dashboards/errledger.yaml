apiVersion: 1
providers:
  - name: errledger
    type: file
    folder: errledger
    folderUid: errledger
    allowUiUpdates: false
    updateIntervalSeconds: 30
    options:
      # Where the files of dashboards/grafana/json are copied or mounted.
      path: /etc/errledger/dashboards
