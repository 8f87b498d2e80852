"""One input partition: how far intake has come, and what it says of input that it cannot read."""

import time

from aiokafka import OffsetAndMetadata, TopicPartition

from cellverdict.judging.context import Context
from cellverdict.kafka.admin.removed_input import Removed, gaps_in, note_of, with_gap

_LONG_OPEN_SECONDS = 10


class InputPartition:
    def __init__(self, context: Context, place: TopicPartition, committed: OffsetAndMetadata | None) -> None:
        self._log, self._metrics, self._place = context.log, context.metrics, place
        self._labels = (place.topic.rpartition(".")[2], place.partition)
        self.committed = committed
        self.forwarded: int = committed.offset if committed else 0
        """All before this offset is in the journal."""
        self._gaps = gaps_in(place, committed.metadata if committed else "")
        self._open_transaction: tuple[int, float] | None = None
        """Its first offset, and when it was first seen."""
        self._warned = False
        self._report_gaps()

    def to_commit(self) -> OffsetAndMetadata:
        return OffsetAndMetadata(self.forwarded, note_of(self._gaps))

    def go_to(self, oldest: int) -> None:
        """For when the partition has no offset `forwarded`: its start was removed, or it has become shorter."""
        topic, partition = self._place
        if oldest > self.forwarded:
            gap = Removed(topic, partition, self.forwarded, oldest - 1, int(time.time()))
            self._log.error(
                "input_removed",
                topic=topic,
                partition=partition,
                first_offset=gap.first,
                last_offset=gap.last,
                cause=str(gap._replace(noticed=None)),
            )
            self._gaps = with_gap(self._gaps, gap)
            self._report_gaps()
        elif oldest < self.forwarded:
            cause = f"it ends before offset {self.forwarded}, which was read; reading it again from {oldest}"
            self._log.warning("input_truncated", topic=topic, partition=partition, cause=cause)
        self.forwarded = oldest

    def _report_gaps(self) -> None:
        self._metrics.removed.labels(*self._labels).set(sum(gap.offsets for gap in self._gaps))
        self._metrics.removed_at.labels(*self._labels).set(max((gap.noticed or 0 for gap in self._gaps), default=0))

    def report(self, stable_end: int, end: int) -> None:
        """Nothing from `stable_end` on can be read until the transaction that begins there has ended."""
        (topic, partition), now = self._place, time.monotonic()
        self._metrics.lag.labels(*self._labels).set(max(0, end - self.forwarded))
        if self._open_transaction and self._open_transaction[0] != stable_end:
            if self._warned:
                self._log.info("open_transaction_ended", topic=topic, partition=partition)
            self._open_transaction, self._warned = None, False
        if stable_end < end and not self._open_transaction:
            self._open_transaction = (stable_end, now)
        seconds = now - self._open_transaction[1] if self._open_transaction else 0
        self._metrics.open_transaction.labels(*self._labels).set(seconds)
        if seconds >= _LONG_OPEN_SECONDS and not self._warned:
            self._warned, waiting = True, end - stable_end
            cause = (
                f"{waiting:,} records of {topic}, partition {partition}, wait for a sender's open transaction, which "
                f"begins at offset {stable_end}; have the sender commit or abort it, or see docs/operations/running.md"
            )
            self._log.warning(
                "open_transaction", topic=topic, partition=partition, offset=stable_end, waiting=waiting, cause=cause
            )

    def close(self) -> None:
        """The partition may now be another instance's to report."""
        metrics = self._metrics
        for gauge in (metrics.lag, metrics.open_transaction, metrics.removed, metrics.removed_at):
            gauge.remove(*self._labels)
