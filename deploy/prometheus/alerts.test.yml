rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: one ready instance is enough
    interval: 1m
    input_series:
      - {series: 'cellverdict_ready{instance="a"}', values: 0x20}
      - {series: 'cellverdict_ready{instance="b"}', values: 1x20}
    alert_rule_test:
      - {alertname: CellverdictNoInstanceReady, eval_time: 20m}

  - name: an instance that is by turns not ready and gone alerts after five minutes
    interval: 1m
    input_series:
      - {series: 'cellverdict_ready{instance="a"}', values: 1 0 stale 0 stale 0 stale}
    alert_rule_test:
      - {alertname: CellverdictNoInstanceReady, eval_time: 5m}
      - alertname: CellverdictNoInstanceReady
        eval_time: 6m
        exp_alerts: &nobody_ready
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No instance of cellverdict is ready.
              description: Results wait in Kafka. An instance's /readyz says what is in its way.

  - name: a service that was never scraped alerts
    interval: 1m
    alert_rule_test:
      - {alertname: CellverdictNoInstanceReady, eval_time: 5m, exp_alerts: *nobody_ready}

  - name: lag over 1000 for ten minutes alerts though the partition moves, and 1000 or a burst does not
    interval: 1m
    input_series:
      - {series: 'cellverdict_lag_records{instance="a",topic="journal",partition="3"}', values: 1001x4 stale}
      - {series: 'cellverdict_lag_records{instance="b",topic="journal",partition="3"}', values: _x5 1001x5}
      - {series: 'cellverdict_lag_records{instance="b",topic="journal",partition="4"}', values: 1000x10}
      - {series: 'cellverdict_lag_records{instance="b",topic="results",partition="0"}', values: 90000x8 0 0}
    alert_rule_test:
      - {alertname: CellverdictLagging, eval_time: 9m}
      - alertname: CellverdictLagging
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, topic: journal, partition: "3"}
            exp_annotations:
              summary: journal, partition 3, is 1001 offsets behind.
              description: Verdicts are late. Look for a restore, restarts or an open transaction; if many partitions lag, add instances.

  - name: a transaction open for over two minutes alerts, and one short transaction after another does not
    interval: 1m
    input_series:
      - {series: 'cellverdict_open_transaction_seconds{topic="results",partition="3"}', values: 0+60x3}
      - {series: 'cellverdict_open_transaction_seconds{topic="results",partition="4"}', values: 55x3}
    alert_rule_test:
      - {alertname: CellverdictOpenTransaction, eval_time: 2m}
      - alertname: CellverdictOpenTransaction
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, topic: results, partition: "3"}
            exp_annotations:
              summary: A sender's open transaction holds up results, partition 3.
              description: Nothing behind it is judged. The log line open_transaction gives its offset.

  - name: removed input alerts for a day, also if it was met before the first scrape
    interval: 5m
    input_series:
      - {series: 'cellverdict_input_removed_timestamp_seconds{topic="results",partition="3"}', values: _ 280x300}
      - {series: 'cellverdict_input_removed_timestamp_seconds{topic="results",partition="4"}', values: 0x301}
    alert_rule_test:
      - {alertname: CellverdictInputRemoved, eval_time: 4m}
      - alertname: CellverdictInputRemoved
        eval_time: 5m
        exp_alerts: &removed
          - exp_labels: {severity: critical, topic: results, partition: "3"}
            exp_annotations:
              summary: Records of results, partition 3, were removed before they were read.
              description: "They have no verdict. `cellverdict status` gives the offsets; have them published again."
      - {alertname: CellverdictInputRemoved, eval_time: 24h, exp_alerts: *removed}
      - {alertname: CellverdictInputRemoved, eval_time: 24h5m}

  - name: a test held for a day alerts in spite of a restart, and one released in time does not
    interval: 5m
    input_series:
      - {series: 'cellverdict_tests_held{instance="a",partition="3"}', values: 1x143 stale}
      - {series: 'cellverdict_tests_held{instance="b",partition="3"}', values: _x145 1x160}
      - {series: 'cellverdict_tests_held{instance="b",partition="4"}', values: 1x276 0x24}
    alert_rule_test:
      - {alertname: CellverdictHeldTooLong, eval_time: 23h59m}
      - alertname: CellverdictHeldTooLong
        eval_time: 24h
        exp_alerts:
          - exp_labels: {severity: warning, partition: "3"}
            exp_annotations:
              summary: Partition 3 has had held tests for a day.
              description: "`cellverdict status` lists them, and the factor that each waits for."

  - name: with a console, the test that has waited longest alerts after a day
    interval: 1m
    input_series:
      - {series: cellverdict_console_oldest_held_seconds, values: 86000+60x20}
    alert_rule_test:
      - {alertname: CellverdictHeldTooLong, eval_time: 6m}
      - alertname: CellverdictHeldTooLong
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, source: console}
            exp_annotations:
              summary: A test has been held for 1d 0h 3m 20s.
              description: The console's front page and `cellverdict status` say which, and what it waits for.

  - name: with a console, short holds that overlap all day do not alert
    interval: 5m
    input_series:
      - {series: 'cellverdict_tests_held{partition="3"}', values: 1x300}
      - {series: cellverdict_console_oldest_held_seconds, values: 600x300}
    alert_rule_test:
      - {alertname: CellverdictHeldTooLong, eval_time: 25h}

  - name: one dead letter alerts for a quarter of an hour, and a counter's reset does not
    interval: 1m
    input_series:
      - {series: 'cellverdict_dead_letters_total{instance="a",code="invalid"}', values: 0x4 1x30}
      - {series: 'cellverdict_dead_letters_total{instance="a",code="conflict"}', values: 7x2 0x30}
    alert_rule_test:
      - {alertname: CellverdictDeadLetters, eval_time: 4m}
      - alertname: CellverdictDeadLetters
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, code: invalid}
            exp_annotations:
              summary: Messages were refused as invalid.
              description: They have no verdict. The dead-letters topic says where each came from and what to mend.
      - {alertname: CellverdictDeadLetters, eval_time: 21m}

  - name: restarts that go on alert, and a short run of them does not
    interval: 1m
    input_series:
      - {series: 'cellverdict_restarts_total{instance="a",loop="partition"}', values: 0+1x20}
      - {series: 'cellverdict_restarts_total{instance="a",loop="intake"}', values: 0+5x3 15x17}
    alert_rule_test:
      - {alertname: CellverdictKeepsRestarting, eval_time: 15m}
      - alertname: CellverdictKeepsRestarting
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, loop: partition}
            exp_annotations:
              summary: The partition loop keeps failing and starting anew.
              description: The log has the cause of each restart.

  - name: cars that are held for a day alert
    interval: 10m
    input_series:
      - {series: 'cellverdict_vehicles_held{instance="a",partition="3"}', values: 5x150}
      - {series: 'cellverdict_vehicles_held{instance="a",partition="4"}', values: 5x100 0x50}
    alert_rule_test:
      - {alertname: CellverdictVehiclesHeld, eval_time: 23h}
      - alertname: CellverdictVehiclesHeld
        eval_time: 24h
        exp_alerts:
          - exp_labels: {severity: warning, partition: "3"}
            exp_annotations:
              summary: Partition 3 has had cars without an approval for a day.
              description: "`cellverdict list vehicles --outcome held` lists them. Publish a factor set with an interpolation."

  - name: an optional topic that is lost alerts, and one that the site never had does not
    interval: 1m
    input_series:
      - {series: 'cellverdict_topic_unusable{instance="a",topic="vehicle-values"}', values: 0 1x20}
      - {series: 'cellverdict_topic_unusable{instance="a",topic="reviews"}', values: 1x21}
    alert_rule_test:
      - {alertname: CellverdictTopicLost, eval_time: 10m}
      - alertname: CellverdictTopicLost
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, topic: vehicle-values}
            exp_annotations:
              summary: The service can no longer use the topic vehicle-values.
              description: "Tests are still judged. `cellverdict doctor` says what is missing."
