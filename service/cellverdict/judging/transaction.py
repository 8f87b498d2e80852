"""One transaction of one partition. This is the only place that orders judging, committing and reporting:

1. Judge records against the cache, whose changes stay uncommitted.
2. Send outputs, changed entries and the checkpoint, and wait until each is acknowledged.
3. Commit in Kafka.
4. Commit the cache.
5. Log and count.

After a failure anywhere the caller drops this object, the cache's changes and the producer.
"""

import time
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from itertools import islice
from typing import assert_never

import prometheus_client

from cellverdict.judging import state
from cellverdict.judging.cars import CarWork
from cellverdict.judging.context import Context
from cellverdict.kafka.admin.checkpoints import CHECKPOINT, Checkpoint
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.journal import Entry
from cellverdict.kafka.wire.batches import header
from cellverdict.kafka.wire.internals import Producer
from cellverdict.kafka.wire.pending import Place
from cellverdict.ledger.judge import judge, read_ahead
from cellverdict.ledger.records import WITHDRAWAL_HEADER, Cause, Effect, Origin, Output, Record
from cellverdict.ledger.refusals import sources
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.messages.canonical import canonical
from cellverdict.messages.kinds import OUTPUT_TOPICS, OUTPUTS, OutputType
from cellverdict.messages.refusal_status import RefusalStatus
from cellverdict.telemetry.metrics import Metrics

_FULL_AT_BYTES = 8 * 1024 * 1024
_AT_A_TIME = 96
_BYTES_AT_A_TIME = 128 * 1024
"""Nothing interrupts the reading of these."""
_FEW_OUTPUTS = 3
"""A verdict, and those of the series that its test leaves and joins."""
_HEADERS = {
    kind: (
        header("ce_type", f"cellverdict.{kind}".encode()),
        header("ce_specversion", b"1.0"),
        header("content-type", b"application/json"),
    )
    for kind in (*OUTPUTS, "refusal_status")
}


class Transaction:
    def __init__(
        self,
        context: Context,
        partition: int,
        producer: Producer,
        cache: BufferedLedger,
        checkpoint: Checkpoint,
        cars: CarWork,
    ) -> None:
        self._context, self._cache, self._checkpoint, self._cars = context, cache, checkpoint, cars
        self._outbox = Outbox(producer)
        self._issued: list[tuple[Output, Cause]] = []
        self._defects: list[tuple[Exception, Origin | None]] = []
        self._sent_at: list[float] = []
        # A family's outputs share a partition, so a series verdict never overtakes its members'.
        places = {
            topic: (context.cluster.name(topic), partition % context.partitions.get(topic, 1))
            for topic in (*OUTPUT_TOPICS, "state")
        }
        self._state = places["state"]
        self._places = {name: places[kind.topic] for name, kind in OUTPUTS.items()}
        self._source = header("ce_source", f"/cellverdict/{context.cluster.topic_prefix}".encode())

    @property
    def is_full(self) -> bool:
        return self._outbox.size >= _FULL_AT_BYTES

    def work(self, waiting: deque[Entry], is_late: Callable[[], bool]) -> bool:
        """One step, unless there is nothing to do. Records go first, so that no test waits for a walk."""
        if waiting:
            self._judge(waiting, is_late)
        elif self._cars.has_work:
            self._cache.apply((effect := self._cars.step()).changes)
            self._pack(effect, None)
        else:
            return False
        return True

    def _judge(self, waiting: deque[Entry], is_late: Callable[[], bool]) -> None:
        """Judges the first few entries, and removes those that are done with: a record may have more to do.

        Reading, judging and packing each take all of them in turn, which is quicker than one entry from end to end.
        """
        entries = _first_few(waiting)
        self._cache.prefetch(read_ahead(entry.record for entry in entries))
        effects = []
        for entry in entries:
            effects.append(effect := judge(entry.record, self._cache, self._context.signer))
            self._cars.follow_up(effect, entry)
            self._cache.apply(effect.changes)
            if effect.finished:
                waiting.popleft()
                entry.record.message = None  # freed now, while it is in the processor's cache
            if not effect.finished or len(effect.outputs) > _FEW_OUTPUTS or is_late():
                break
        for entry, effect in zip(entries, effects, strict=False):
            self._pack(effect, entry.record)
            if effect.statuses and "refusals" in self._context.usable:
                self._pack_statuses(entry, effect.statuses)
            if effect.finished:
                self._checkpoint.journal_offset = entry.offset + 1
                self._checkpoint.last_judged = entry.record.fingerprint
                self._sent_at.append(entry.sent_at)

    def _pack(self, effect: Effect, record: Record | None) -> None:
        """With no record, each output names its own cause."""
        for key, value in effect.changes.items():
            self._outbox.add(self._state, key.encode(), value, state.HEADERS)
        for output in effect.outputs:
            headers = [header("ce_id", output.id.encode()), self._source, *_HEADERS[output.type]]
            cause = output.cause or (record and record.cause)
            assert cause
            if cause.traceparent:
                headers.append(header("traceparent", cause.traceparent))
            if cause.tracestate:
                headers.append(header("tracestate", cause.tracestate))
            if cause.source:
                headers.append(header(sources.HEADER, cause.source))
            if effect.withdrawal and output.type == "verdict":
                headers.append(header(WITHDRAWAL_HEADER, effect.withdrawal))
            self._outbox.add(self._places[output.type], output.key.encode(), output.payload, headers)
            newly_held = (output.outcome == "held") - (output.previous_outcome == "held")
            if output.type == "verdict":
                self._checkpoint.tests_held += newly_held
            elif output.type == "vehicle_values":
                self._checkpoint.vehicles_held += newly_held
            output.payload = b""  # so that it is freed once its batch is compressed
            self._issued.append((output, cause))
        if effect.defects:
            self._defects += [(defect, record.origin if record else None) for defect in effect.defects]

    def _pack_statuses(self, entry: Entry, statuses: Sequence[RefusalStatus]) -> None:
        place = self._context.cluster.name("refusals"), 0
        for status in statuses:
            status_id = sha256(f"{entry.record.fingerprint}{status.refusal}".encode()).hexdigest()
            headers = [header("ce_id", status_id.encode()), self._source, *_HEADERS[status.type]]
            self._outbox.add(place, status.refusal.encode(), canonical(status.model_dump()), headers)

    async def commit(self) -> None:
        self._note_outputs({})
        checkpoint, began = self._checkpoint.encoded(), time.monotonic()
        self._outbox.add(self._state, CHECKPOINT.encode(), checkpoint, state.HEADERS)
        offsets = await self._outbox.commit()
        self._note_outputs(offsets)
        self._context.metrics.transaction_seconds.observe(time.monotonic() - began)
        try:
            state.mark_cached(self._cache, checkpoint, offsets[self._state])
        finally:
            self._report()  # the outputs are published, whatever became of the cache

    def _note_outputs(self, last_offsets: Mapping[Place, int]) -> None:
        for kind in {output.type for output, _ in self._issued}:
            topic, place = OUTPUTS[kind].topic, self._places[kind]
            ids = self._context.output_ids.get(topic, [])
            self._checkpoint.note_output(topic, place[1], ids, end=last_offsets.get(place, 0) + 1)

    def _report(self) -> None:
        log, metrics, now = self._context.log, self._context.metrics, time.time()
        for sent_at in self._sent_at:
            metrics.end_to_end_seconds.observe(max(0, now - sent_at))
        for defect, origin in self._defects:
            log.error("defect", origin=origin, exc_info=defect)
        counts: Counter[tuple[OutputType, str]] = Counter()
        for output, (origin, _, traceparent, _) in self._issued:
            counts[output.type, output.outcome] += 1
            cause = {"origin": origin, "trace_id": traceparent and traceparent[3:35].decode()}
            match output.type:
                case "verdict" | "series_verdict":
                    log.info(output.type, outcome=output.outcome, **output.summary, verdict_id=output.id, **cause)
                case "vehicle_values":
                    log.debug(output.type, outcome=output.outcome, **output.summary, verdict_id=output.id, **cause)
                case "dead_letter":
                    log.warning(output.type, code=output.outcome, **output.summary, **cause)
                case _:
                    assert_never(output.type)
        for (kind, outcome), count in counts.items():
            _counter(metrics, kind).labels(outcome).inc(count)
        if cars := {outcome: count for (kind, outcome), count in counts.items() if kind == "vehicle_values"}:
            log.info("vehicles", **cars)


def _first_few(waiting: deque[Entry]) -> list[Entry]:
    entries, size = [], 0
    for entry in islice(waiting, _AT_A_TIME):
        entries.append(entry)
        if (size := size + len(entry.record.payload)) >= _BYTES_AT_A_TIME:
            break
    return entries


def _counter(metrics: Metrics, kind: OutputType) -> prometheus_client.Counter:
    match kind:
        case "verdict":
            return metrics.verdicts
        case "series_verdict":
            return metrics.series_verdicts
        case "vehicle_values":
            return metrics.vehicle_values
        case "dead_letter":
            return metrics.dead_letters
        case _:
            assert_never(kind)
