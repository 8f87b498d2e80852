# Only for finding the pods' metrics: all work arrives through Kafka.
apiVersion: v1
kind: Service
metadata:
  name: cellverdict
  labels:
    app.kubernetes.io/name: cellverdict
spec:
  clusterIP: None
  # A pod that is not ready is the one whose metrics are wanted.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: cellverdict
  ports:
    - name: http
      port: 9464
      targetPort: http
