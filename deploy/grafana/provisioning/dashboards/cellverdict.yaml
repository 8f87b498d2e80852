apiVersion: 1
providers:
  - name: cellverdict
    type: file
    options:
      path: /etc/grafana/dashboards
