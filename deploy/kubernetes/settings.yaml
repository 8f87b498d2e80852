apiVersion: v1
kind: ConfigMap
metadata:
  name: cellverdict
  labels:
    app.kubernetes.io/name: cellverdict
data:
  CELLVERDICT_BOOTSTRAP_SERVERS: kafka.example:9093
  CELLVERDICT_TOPIC_PREFIX: emissions
  # Fixed once the journal holds data.
  CELLVERDICT_PARTITIONS: "12"
  CELLVERDICT_SECURITY_PROTOCOL: SASL_SSL
  CELLVERDICT_SASL_MECHANISM: SCRAM-SHA-512
  CELLVERDICT_SASL_USERNAME: cellverdict
  # The keys of the Secret cellverdict-kafka, which you create: see docs/operations/deployment.md.
  CELLVERDICT_SASL_PASSWORD_FILE: /etc/cellverdict/kafka/password
  CELLVERDICT_SSL_CA_FILE: /etc/cellverdict/kafka/ca.pem
  CELLVERDICT_LOG_FORMAT: json
  CELLVERDICT_LOG_LEVEL: info
