"""One transaction of one partition. This is the only place that orders judging, committing and reporting:

1. Judge records against the cache, whose changes stay uncommitted.
2. Send outputs, changed entries and the checkpoint, and wait until each is acknowledged.
3. Commit in Kafka.
4. Commit the cache.
5. Log and count.

After a failure anywhere the caller drops this object, the cache's changes and the producer.
"""

import time
from collections import Counter

from aiokafka import AIOKafkaProducer

from cellverdict.kafka import state
from cellverdict.kafka.context import Context
from cellverdict.kafka.journal import Entry
from cellverdict.kafka.sending import Outbox
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Output
from cellverdict.ledger.sqlite import SqliteLedger

_FULL_AT_BYTES = 4 * 1024 * 1024


class Transaction:
    def __init__(
        self,
        context: Context,
        partition: int,
        producer: AIOKafkaProducer,
        cache: SqliteLedger,
        checkpoint: state.Checkpoint,
    ) -> None:
        self._context, self._cache, self._checkpoint = context, cache, checkpoint
        self._outbox = Outbox(producer)
        self._issued: list[tuple[Output, Entry]] = []
        self._defects: list[tuple[Exception, Entry]] = []
        self._sent_at: list[float] = []
        # A family's outputs share a partition, so a series verdict never overtakes its members'.
        self._verdicts, self._dead_letters, self._state = (
            (context.cluster.name(topic), partition % context.partitions[topic])
            for topic in ("verdicts", "dead-letters", "state")
        )
        self._headers = [
            ("ce_specversion", b"1.0"),
            ("ce_source", f"/cellverdict/{context.cluster.topic_prefix}".encode()),
            ("content-type", b"application/json"),
        ]

    @property
    def is_full(self) -> bool:
        return self._outbox.size >= _FULL_AT_BYTES

    def judge(self, entry: Entry) -> bool:
        """Says whether the entry is done with. If not, it is a factor correction with more to do."""
        effect = judge(entry.record, self._cache)
        self._cache.apply(effect.changes)
        for key, value in effect.changes.items():
            self._outbox.add(self._state, key.encode(), value, state.HEADERS)
        for output in effect.outputs:
            headers = [
                ("ce_id", output.id.encode()),
                ("ce_type", f"cellverdict.{output.type}".encode()),
                *self._headers,
            ]
            if entry.traceparent:
                headers.append(("traceparent", entry.traceparent))
            place = self._dead_letters if output.type == "dead_letter" else self._verdicts
            self._outbox.add(place, output.key.encode(), output.payload, headers)
            if output.type == "verdict":
                self._checkpoint.tests_held += (output.outcome == "held") - (output.previous_outcome == "held")
            output.payload = b""  # the outbox has its own copy
            self._issued.append((output, entry))
        self._defects += [(defect, entry) for defect in effect.defects]
        if effect.finished:
            self._checkpoint.journal_offset = entry.offset + 1
            self._sent_at.append(entry.sent_at)
        return effect.finished

    async def commit(self) -> None:
        checkpoint, began = self._checkpoint.encoded(), time.monotonic()
        self._outbox.add(self._state, state.CHECKPOINT.encode(), checkpoint, state.HEADERS)
        offsets = await self._outbox.commit()
        self._context.metrics.transaction_seconds.observe(time.monotonic() - began)
        try:
            state.mark_cached(self._cache, checkpoint, offsets[self._state])
        finally:
            self._report()  # the outputs are published, whatever became of the cache

    def _report(self) -> None:
        log, metrics, now = self._context.log, self._context.metrics, time.time()
        for sent_at in self._sent_at:
            metrics.end_to_end_seconds.observe(max(0, now - sent_at))
        for defect, entry in self._defects:
            log.error("defect", origin=entry.record.origin, exc_info=defect)
        counts: Counter[tuple[str, str]] = Counter()
        for output, entry in self._issued:
            counts[output.type, output.outcome] += 1
            cause = {"origin": entry.record.origin, "trace_id": entry.traceparent and entry.traceparent[3:35].decode()}
            if output.type == "dead_letter":
                log.warning(output.type, code=output.outcome, **output.summary, **cause)
            else:
                log.info(output.type, outcome=output.outcome, **output.summary, verdict_id=output.id, **cause)
        counters = {
            "verdict": metrics.verdicts,
            "series_verdict": metrics.series_verdicts,
            "dead_letter": metrics.dead_letters,
        }
        for (kind, outcome), count in counts.items():
            counters[kind].labels(outcome).inc(count)
