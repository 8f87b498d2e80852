apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: cellverdict
  labels:
    app.kubernetes.io/name: cellverdict
spec:
  maxUnavailable: 1
  # While Kafka is down no pod is ready, and that must not block the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: cellverdict
