global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: cellverdict
    static_configs:
      - targets: ["cellverdict:9464"]
