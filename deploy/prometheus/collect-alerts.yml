# For `cellverdict collect`, scraped as the job cellverdict-collect.
groups:
  - name: cellverdict-collect
    rules:
      - alert: CellverdictCollectNotReady
        # One expression for "not ready" and "gone", so that a crash loop between the two does not reset the wait.
        expr: count by (instance) (up{job="cellverdict-collect"}) unless on (instance) cellverdict_collect_ready == 1
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} is not publishing its cell's files."
          description: It is down, or cannot use its folder, its outbox or Kafka. Its /readyz says which.

      - alert: CellverdictCollectRefusedFiles
        expr: max by (instance) (cellverdict_collect_refused_files) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has refused files: {{ $value }}."
          description: "Their tests have no verdict. `cellverdict dead-letters list` says what to mend."

      - alert: CellverdictCollectFileNeverStill
        expr: max by (instance) (cellverdict_collect_unsettled_seconds) > 4 * 3600
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} has waited for four hours to read a file."
          description: It keeps changing, or cannot be opened. If it holds no results, leave it out with --exclude.

      - alert: CellverdictCollectUnreadWorksheet
        expr: sum by (instance) (increase(cellverdict_collect_notices_total{kind="unread_data"}[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} passed over a worksheet that seems to hold tests."
          description: The log names the file. Its headers are not known, so it needs a profile.

      - alert: CellverdictCollectOutboxDamaged
        # Not increase(): damage is mostly found at the start, before the first scrape.
        expr: max by (instance) (cellverdict_collect_outbox_damages_total) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} found its outbox damaged."
          description: Its log says what was lost. Check the disk, and restart it to end this alert.
