# The pages and the read-only API. Each pod builds an index of its own from Kafka.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellverdict-console
  labels: &labels
    app.kubernetes.io/name: cellverdict-console
spec:
  replicas: 1
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "9465"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: console
          image: registry.example/cellverdict:0.3.1
          args: [console]
          envFrom: [{configMapRef: {name: cellverdict}}]
          env:
            # Not the service's user: what people can reach must not be able to write a verdict.
            - {name: CELLVERDICT_SASL_USERNAME, value: cellverdict-console}
            - {name: CELLVERDICT_HTTP_PORT, value: "9465"}
            - {name: CELLVERDICT_PASSWORD_FILE, value: /etc/cellverdict/kafka/readers}
            # The Service's name, and that of your Ingress.
            - {name: CELLVERDICT_ALLOWED_HOST, value: cellverdict-console console.example}
          ports: [{name: http, containerPort: 9465}]
          startupProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 30}
          livenessProbe: {httpGet: {path: /healthz, port: http}, periodSeconds: 15, timeoutSeconds: 5, failureThreshold: 4}
          readinessProbe: {httpGet: {path: /readyz, port: http}, periodSeconds: 5, timeoutSeconds: 5}
          resources:
            requests: {cpu: 100m, memory: 150Mi, ephemeral-storage: 1Gi}
            limits: {memory: 256Mi}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: cache, mountPath: /var/cache/cellverdict}
            - {name: tmp, mountPath: /tmp}
            - {name: kafka, mountPath: /etc/cellverdict/kafka, readOnly: true}
      volumes:
        - {name: cache, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
        - {name: kafka, secret: {secretName: cellverdict-console, defaultMode: 288}} # 0440
---
apiVersion: v1
kind: Service
metadata:
  name: cellverdict-console
  labels:
    app.kubernetes.io/name: cellverdict-console
spec:
  selector:
    app.kubernetes.io/name: cellverdict-console
  ports: [{name: http, port: 9465, targetPort: http}]
