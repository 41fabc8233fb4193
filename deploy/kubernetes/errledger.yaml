# errledger on Kubernetes, beside a Kafka and a ClickHouse of your own. See docs/production.md.
# It needs a Secret named errledger with ERRLEDGER_CLICKHOUSE, INGEST_TOKEN, READ_TOKEN and ADMIN_TOKEN.
apiVersion: v1
kind: ConfigMap
metadata:
  name: errledger
data:
  kafka: kafka:9092
  errledger.yaml: |
    retention: {events: 30d, trends: 400d}
    auth:
      tokens:
        - {name: api-servers, role: ingest, token: "${INGEST_TOKEN}"}
        - {name: support, role: read, token: "${READ_TOKEN}"}
        - {name: operator, role: admin, token: "${ADMIN_TOKEN}"}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: errledger-ingest
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: ingest}
  template:
    metadata:
      labels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: ingest}
    spec:
      automountServiceAccountToken: false
      # A Service named errledger would otherwise set ERRLEDGER_ variables, which are flags.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, runAsUser: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: errledger
          image: errledger:local
          args: [serve, --roles, "ingest", --config, /etc/errledger/errledger.yaml, --listen, "0.0.0.0:8470", --log-format, json]
          envFrom: [{secretRef: {name: errledger}}]
          env:
            - {name: ERRLEDGER_KAFKA, valueFrom: {configMapKeyRef: {name: errledger, key: kafka}}}
          ports: [{name: http, containerPort: 8470}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 768Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: settings, mountPath: /etc/errledger, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: errledger}}
        - {name: tmp, emptyDir: {sizeLimit: 2Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: errledger-query
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: query}
  template:
    metadata:
      labels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: query}
    spec:
      automountServiceAccountToken: false
      # A Service named errledger would otherwise set ERRLEDGER_ variables, which are flags.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, runAsUser: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: errledger
          image: errledger:local
          args: [serve, --roles, "query", --config, /etc/errledger/errledger.yaml, --listen, "0.0.0.0:8470", --log-format, json]
          envFrom: [{secretRef: {name: errledger}}]
          env:
            - {name: ERRLEDGER_KAFKA, valueFrom: {configMapKeyRef: {name: errledger, key: kafka}}}
          ports: [{name: http, containerPort: 8470}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 250m, memory: 128Mi}
            limits: {cpu: "2", memory: 768Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: settings, mountPath: /etc/errledger, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: errledger}}
        - {name: tmp, emptyDir: {sizeLimit: 2Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: errledger-collector
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: collector}
  template:
    metadata:
      labels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: collector}
    spec:
      automountServiceAccountToken: false
      # A Service named errledger would otherwise set ERRLEDGER_ variables, which are flags.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, runAsUser: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: errledger
          image: errledger:local
          args: [serve, --roles, "collector", --config, /etc/errledger/errledger.yaml, --listen, "0.0.0.0:8470", --log-format, json]
          envFrom: [{secretRef: {name: errledger}}]
          env:
            - {name: ERRLEDGER_KAFKA, valueFrom: {configMapKeyRef: {name: errledger, key: kafka}}}
          ports: [{name: http, containerPort: 8470}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {cpu: "2", memory: 768Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: settings, mountPath: /etc/errledger, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: errledger}}
        - {name: tmp, emptyDir: {sizeLimit: 2Gi}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: errledger-alerts
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: alerts}
  template:
    metadata:
      labels: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: alerts}
    spec:
      automountServiceAccountToken: false
      # A Service named errledger would otherwise set ERRLEDGER_ variables, which are flags.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext: {runAsNonRoot: true, runAsUser: 65532, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: errledger
          image: errledger:local
          args: [serve, --roles, "alerts", --config, /etc/errledger/errledger.yaml, --listen, "0.0.0.0:8470", --log-format, json]
          envFrom: [{secretRef: {name: errledger}}]
          env:
            - {name: ERRLEDGER_KAFKA, valueFrom: {configMapKeyRef: {name: errledger, key: kafka}}}
          ports: [{name: http, containerPort: 8470}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /healthz, port: http}, timeoutSeconds: 5}
          readinessProbe: {httpGet: {path: /readyz, port: http}, timeoutSeconds: 5}
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {cpu: "2", memory: 512Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: settings, mountPath: /etc/errledger, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: errledger}}
        - {name: tmp, emptyDir: {sizeLimit: 2Gi}}
---
apiVersion: v1
kind: Service
metadata:
  name: errledger-ingest
spec:
  selector: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: ingest}
  ports: [{name: http, port: 8470, targetPort: http}]
---
apiVersion: v1
kind: Service
metadata:
  name: errledger
spec:
  selector: {app.kubernetes.io/name: errledger, app.kubernetes.io/component: query}
  ports: [{name: http, port: 8470, targetPort: http}]
