# Not a StatefulSet: the disk is a cache, which a new pod rebuilds from Kafka.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: cellverdict
  labels:
    app.kubernetes.io/name: cellverdict
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: cellverdict
  template:
    metadata:
      labels:
        app.kubernetes.io/name: cellverdict
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # The Service's name would otherwise put variables that start with CELLVERDICT_ among the settings.
      enableServiceLinks: false
      # The service needs up to 20 s.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: cellverdict
      containers:
        - name: cellverdict
          image: registry.example/cellverdict:0.3.1
          envFrom:
            - configMapRef:
                name: cellverdict
          ports:
            - name: http
              containerPort: 9464
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 30
          # Not /readyz: a restart mends neither a broker that is down nor a long restore.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 15
            timeoutSeconds: 5
            failureThreshold: 4
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests:
              cpu: 250m
              memory: 192Mi
              ephemeral-storage: 1Gi
            # No CPU limit: throttling would only delay heartbeats and commits.
            limits:
              memory: 384Mi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: cache, mountPath: /var/cache/cellverdict}
            - {name: tmp, mountPath: /tmp}
            - {name: kafka, mountPath: /etc/cellverdict/kafka, readOnly: true}
      volumes:
        - name: cache
          emptyDir: {}
        - name: tmp
          emptyDir: {}
        - name: kafka
          secret:
            secretName: cellverdict-kafka
            defaultMode: 288 # 0440: readable through fsGroup
