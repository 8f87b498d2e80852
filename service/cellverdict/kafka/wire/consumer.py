"""A consumer that no record can swell or stop, and that knows whether it is being answered.

aiokafka retries a failed fetch or heartbeat for ever and in silence, so an empty poll proves nothing.
"""

import asyncio
import time
from collections.abc import Collection
from functools import partial
from typing import Any

from aiokafka import ConsumerRecord, TopicPartition

from cellverdict.kafka.problems import Problem
from cellverdict.kafka.wire.fetched import portions
from cellverdict.kafka.wire.internals import PortionConsumer

SILENT_SECONDS = 15
"""Several times as long as a broker may hold a fetch, and twice the longest pause between heartbeats."""
REBALANCE_SECONDS = 30
_MOST_BETWEEN_CHECKS = 5
"""Seconds that count as silence. A caller that was away for longer was busy, and nothing was being asked for."""


class Consumer(PortionConsumer):
    def __init__(self, most_value_bytes: int, **options: Any) -> None:
        super().__init__(partial(portions, most_value_bytes), **options)
        self._group: str | None = options.get("group_id")
        self._silences: dict[TopicPartition, tuple[int | None, float]] = {}
        """aiokafka's stamp on each partition's last good fetch, and the seconds for which none has followed."""
        self._checked_at = time.monotonic()
        self.answering = False
        """Whether, at the last `check_answers`, each partition that is not paused had been fetched from."""

    def assign(self, partitions: Collection[TopicPartition]) -> None:
        super().assign(partitions)
        self._silences, self.answering = {}, False

    async def getmany(
        self, *places: TopicPartition, timeout_ms: float = 0, max_records: int | None = None
    ) -> dict[TopicPartition, list[ConsumerRecord]]:
        """Records of one partition. It may give none before its time is up. Raises Problem if a rebalance hangs."""
        try:
            async with asyncio.timeout(timeout_ms / 1000 + REBALANCE_SECONDS + SILENT_SECONDS if self._group else None):
                records = await self.portion(places, timeout_ms)
        except TimeoutError:
            raise Problem(f"consumer group {self._group} has not taken this instance in") from None
        if records is None:
            return {}
        if not records:
            await asyncio.sleep(0)  # skipping a huge record must not keep heartbeats and probes waiting
            return {}
        place = TopicPartition(records[0].topic, records[0].partition)
        if max_records is not None and max_records < len(records):
            self.seek(place, records[max_records].offset)
        return {place: records[:max_records]}

    async def getone(self, *places: TopicPartition) -> ConsumerRecord:
        while True:
            for (record,) in (await self.getmany(*places, timeout_ms=1000, max_records=1)).values():
                return record

    def check_answers(self) -> None:
        """Raises Problem once the group's coordinator, or the leader of a partition, has been silent for too long."""
        now, known = time.monotonic(), self._silences
        if self._group and now - self.coordinator_answered_at > SILENT_SECONDS:
            raise Problem(
                f"the coordinator of consumer group {self._group} has not answered for {SILENT_SECONDS} s; check that "
                "the brokers are running, and that their advertised addresses can be reached from here"
            )
        passed = min(now - self._checked_at, _MOST_BETWEEN_CHECKS)
        self._silences, self._checked_at = {}, now
        for place in self.assignment() - self.paused():
            stamp, seconds = self.last_poll_timestamp(place), 0.0
            if place in known and stamp == known[place][0] and not self.has_unread(place):
                seconds = known[place][1] + passed
            self._silences[place] = stamp, seconds
        self.answering = all(stamp is not None for stamp, _ in self._silences.values())
        if silent := [place for place, (_, seconds) in self._silences.items() if seconds > SILENT_SECONDS]:
            raise Problem(
                f"topic {min(silent).topic} has not been served for {SILENT_SECONDS} s; check that it exists, that "
                "each partition has a leader, and that the leaders' advertised addresses can be reached from here"
            )
