rule_files: [collect-alerts.yml]
evaluation_interval: 1m

tests:
  - name: a collector that is by turns not ready and gone alerts after ten minutes, whatever the others do
    interval: 1m
    input_series:
      - {series: 'up{job="cellverdict-collect", instance="a"}', values: 1x5 0x3 1x10}
      - {series: 'cellverdict_collect_ready{instance="a"}', values: 1 0x4 stale _x3 0x10}
      - {series: 'up{job="cellverdict-collect", instance="b"}', values: 1x20}
      - {series: 'cellverdict_collect_ready{instance="b"}', values: 1x20}
      - {series: 'up{job="another", instance="c"}', values: 0x20}
    alert_rule_test:
      - {alertname: CellverdictCollectNotReady, eval_time: 10m}
      - alertname: CellverdictCollectNotReady
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: a is not publishing its cell's files.
              description: It is down, or cannot use its folder, its outbox or Kafka. Its /readyz says which.

  - name: a refused file alerts until it is mended
    interval: 1m
    input_series:
      - {series: 'cellverdict_collect_refused_files{instance="a"}', values: 0 2x10 0}
    alert_rule_test:
      - {alertname: CellverdictCollectRefusedFiles, eval_time: 5m}
      - alertname: CellverdictCollectRefusedFiles
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: "a has refused files: 2."
              description: "Their tests have no verdict. `cellverdict dead-letters list` says what to mend."
      - {alertname: CellverdictCollectRefusedFiles, eval_time: 12m}

  - name: a file may be written for four hours
    interval: 1m
    input_series:
      - {series: 'cellverdict_collect_unsettled_seconds{instance="a"}', values: 0+60x250}
    alert_rule_test:
      - {alertname: CellverdictCollectFileNeverStill, eval_time: 240m}
      - alertname: CellverdictCollectFileNeverStill
        eval_time: 241m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: a has waited for four hours to read a file.
              description: It keeps changing, or cannot be opened. If it holds no results, leave it out with --exclude.

  - name: of all notices only an unread worksheet alerts
    interval: 1m
    input_series:
      - {series: 'cellverdict_collect_notices_total{instance="a", kind="empty_file"}', values: 0+1x10}
      - {series: 'cellverdict_collect_notices_total{instance="a", kind="unread_data"}', values: 0x5 1x4}
    alert_rule_test:
      - {alertname: CellverdictCollectUnreadWorksheet, eval_time: 5m}
      - alertname: CellverdictCollectUnreadWorksheet
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations:
              summary: a passed over a worksheet that seems to hold tests.
              description: The log names the file. Its headers are not known, so it needs a profile.

  - name: a damaged outbox alerts though it was found before the first scrape
    interval: 1m
    input_series:
      - {series: 'cellverdict_collect_outbox_damages_total{instance="a"}', values: 1x5}
      - {series: 'cellverdict_collect_outbox_damages_total{instance="b"}', values: 0x5}
    alert_rule_test:
      - alertname: CellverdictCollectOutboxDamaged
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: a found its outbox damaged.
              description: Its log says what was lost. Check the disk, and restart it to end this alert.
