# For one deployment. Where a Prometheus scrapes several, give each a copy with its own selector.
groups:
  - name: cellverdict
    rules:
      - alert: CellverdictNoInstanceReady
        # One expression for "not ready" and "gone", so that a crash loop between the two does not reset the wait.
        expr: absent(cellverdict_ready == 1)
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: No instance of cellverdict is ready.
          description: Results wait in Kafka. An instance's /readyz says what is in its way.

      - alert: CellverdictLagging
        # Without the instance, so that a partition that moves does not reset the wait.
        expr: max by (topic, partition) (cellverdict_lag_records) > 1000
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.topic }}, partition {{ $labels.partition }}, is {{ $value }} offsets behind."
          description: Verdicts are late. Look for a restore, restarts or an open transaction; if many partitions lag, add instances.

      - alert: CellverdictOpenTransaction
        # However few records wait: in a quiet lab the lag would stay under its threshold.
        expr: max by (topic, partition) (cellverdict_open_transaction_seconds) > 120
        labels:
          severity: warning
        annotations:
          summary: A sender's open transaction holds up {{ $labels.topic }}, partition {{ $labels.partition }}.
          description: Nothing behind it is judged. The log line open_transaction gives its offset.

      - alert: CellverdictInputRemoved
        # The window bridges restarts, during which nobody reports the partition.
        expr: >-
          time() - max by (topic, partition) (max_over_time(cellverdict_input_removed_timestamp_seconds[15m]) > 0)
          < 24 * 3600
        labels:
          severity: critical
        annotations:
          summary: Records of {{ $labels.topic }}, partition {{ $labels.partition }}, were removed before they were read.
          description: "They have no verdict. `cellverdict status` gives the offsets; have them published again."

      - alert: CellverdictHeldTooLong
        # The console knows how long each test has waited. The window bridges its restarts.
        expr: max(last_over_time(cellverdict_console_oldest_held_seconds[15m])) > 24 * 3600
        labels:
          severity: warning
          source: console
        annotations:
          summary: A test has been held for {{ $value | humanizeDuration }}.
          description: The console's front page and `cellverdict status` say which, and what it waits for.

      - alert: CellverdictHeldTooLong
        # Where no console runs: the service only counts held tests. The window bridges restarts.
        expr: >-
          max by (partition) (max_over_time(cellverdict_tests_held[15m])) > 0
          unless on () last_over_time(cellverdict_console_oldest_held_seconds[15m])
        for: 24h
        labels:
          severity: warning
        annotations:
          summary: Partition {{ $labels.partition }} has had held tests for a day.
          description: "`cellverdict status` lists them, and the factor that each waits for."

      - alert: CellverdictVehiclesHeld
        # The window bridges restarts.
        expr: max by (partition) (max_over_time(cellverdict_vehicles_held[15m])) > 0
        for: 24h
        labels:
          severity: warning
        annotations:
          summary: Partition {{ $labels.partition }} has had cars without an approval for a day.
          description: "`cellverdict list vehicles --outcome held` lists them. Publish a factor set with an interpolation."

      - alert: CellverdictTopicLost
        # A site that never had the topic does without it on purpose.
        expr: >-
          max by (topic) (cellverdict_topic_unusable) == 1
          and min by (topic) (min_over_time(cellverdict_topic_unusable[7d])) == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The service can no longer use the topic {{ $labels.topic }}.
          description: "Tests are still judged. `cellverdict doctor` says what is missing."

      - alert: CellverdictDeadLetters
        expr: sum by (code) (increase(cellverdict_dead_letters_total[15m])) > 0
        labels:
          severity: warning
        annotations:
          summary: Messages were refused as {{ $labels.code }}.
          description: They have no verdict. The dead-letters topic says where each came from and what to mend.

      - alert: CellverdictKeepsRestarting
        # Catches one stuck partition in a lab too quiet to build up lag.
        expr: sum by (loop) (increase(cellverdict_restarts_total[5m])) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The {{ $labels.loop }} loop keeps failing and starting anew.
          description: The log has the cause of each restart.
