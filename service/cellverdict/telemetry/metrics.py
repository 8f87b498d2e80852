"""Every metric that the service exposes. None has a family or a test as a label."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from cellverdict.messages.kinds import INPUT_TOPICS, OUTPUTS

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry, namespace="cellverdict")

        def counter(name: str, says: str, label: str, *values: str) -> Counter:
            metric = Counter(f"cellverdict_{name}", says, [label], registry=registry)
            # A series that starts at 1 hides its first event from rate() and increase().
            for value in values:
                metric.labels(value)
            return metric

        def gauge(name: str, says: str, *labels: str) -> Gauge:
            return Gauge(f"cellverdict_{name}", says, labels, registry=registry)

        def histogram(name: str, says: str) -> Histogram:
            return Histogram(f"cellverdict_{name}", says, buckets=_SECONDS, registry=registry)

        self.records_in = counter("records_in", "Records that intake has forwarded", "topic", *INPUT_TOPICS)
        self.verdicts = counter("verdicts", "Committed verdicts", "outcome", *OUTPUTS["verdict"].outcomes)
        self.series_verdicts = counter(
            "series_verdicts", "Committed series verdicts", "outcome", *OUTPUTS["series_verdict"].outcomes
        )
        self.vehicle_values = counter(
            "vehicle_values", "Committed values of vehicles", "outcome", *OUTPUTS["vehicle_values"].outcomes
        )
        self.dead_letters = counter("dead_letters", "Committed dead letters", "code", *OUTPUTS["dead_letter"].outcomes)
        self.restarts = counter(
            "restarts", "Loops started again after a failure", "loop", "broker", "intake", "group", "partition"
        )

        # Each instance reports the partitions that it owns: sum over all for the whole.
        self.tests_held = gauge("tests_held", "Tests whose newest verdict is held", "partition")
        self.vehicles_held = gauge("vehicles_held", "Vehicles that wait for their family's approval", "partition")
        self.families_issuing = gauge("families_issuing", "Families whose vehicles are being issued again", "partition")
        self.lag = gauge(
            "lag_records", "Offsets not yet forwarded (an input topic) or judged (journal)", "topic", "partition"
        )
        place = ("topic", "partition")
        self.open_transaction = gauge(
            "open_transaction_seconds", "How long a sender's open transaction has kept input from being read", *place
        )
        # Gauges, since a gap is most often met at the start, before a counter's first value has been scraped.
        self.removed = gauge("input_removed_records", "Offsets that were removed before intake read them", *place)
        self.removed_at = gauge("input_removed_timestamp_seconds", "When intake last met such a gap", *place)
        self.restore_remaining = gauge("restore_remaining_records", "Offsets of state still to read", "partition")
        self.partitions_owned = gauge("partitions_owned", "Journal partitions assigned to this instance")
        self.topic_unusable = gauge("topic_unusable", "1 while an optional topic is missing or not allowed", "topic")
        self.ready = gauge("ready", "1 while /readyz passes")

        self.transaction_seconds = histogram("transaction_seconds", "From a transaction's first send to its commit")
        self.end_to_end_seconds = histogram(
            "end_to_end_seconds", "From a record's timestamp to the commit of its effect"
        )
