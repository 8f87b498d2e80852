"""Puts a backup on an empty cluster. It may be killed at any step, and run again.

1. Note in `restores` that a restore has begun. The service, collectors and readers look there.
2. Delete the topics that an earlier attempt has left.
3. Give each partition of `state` a checkpoint that lies past any journal. That stops a service which does not look.
4. Fill the topics. Those that senders write to come last, and the input topics keep their offsets.
5. Set the offsets of intake, and write the true checkpoints in one transaction.
6. Note that the restore is done.

The inputs keep their offsets because a dead letter names its record by offset, and the judge knows a refused record by
its offset and bytes. A new record must never get the offset of an old one.
"""

from dataclasses import replace
from pathlib import Path

from aiokafka import ConsumerRecord, OffsetAndMetadata, TopicPartition

from cellverdict.kafka import journal
from cellverdict.kafka.admin import restores
from cellverdict.kafka.admin.checkpoints import CHECKPOINT, Checkpoint, output_ids
from cellverdict.kafka.admin.coordinators import check_coordinators
from cellverdict.kafka.admin.topics import TOPICS, ensure_topics
from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import existing
from cellverdict.kafka.client.identity import identity_of
from cellverdict.kafka.client.offsets import Offsets
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.batches import header
from cellverdict.messages.canonical import STATE_FORMAT_VERSION
from cellverdict.messages.kinds import OUTPUT_TOPICS
from cellverdict.workflows.backup.file_format import Summary
from cellverdict.workflows.backup.filling import Filling, Senders
from cellverdict.workflows.backup.reader import Backup, opened_backup
from cellverdict.workflows.backup.target import Topics, require_no_data, require_no_service, require_only_the_backup
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.site import Site

_PAST_ANY_JOURNAL = Checkpoint("restoring", 2**62, written=None)
_FORMAT_OF_ALL_RELEASES = [header("format", b"1")]
_UNFINISHED = ". The restore is not finished: remove the cause, and run it again"


def restore_from(site: Site, path: Path, replicas: int | None = None) -> Summary:
    """Raises Failed, and changes nothing, if the file is damaged or the cluster has data."""
    cluster = site.cluster
    with opened_backup(path) as backup:
        summary = backup.summary
        if summary["state_format"] > STATE_FORMAT_VERSION or summary["topics"].keys() - {*TOPICS}:
            raise Failed(f"{backup.name} was made by release {summary['release']}. Restore it with that release.")
        site.run(lambda _: _check_cluster(cluster, backup))
        site.run(lambda advance: _restore(cluster, backup, replicas, advance), "Restoring", _UNFINISHED)
    # Adds the topics that the backup's site did not have.
    layout = site.run(lambda _: ensure_topics(cluster, summary["topics"]["journal"]["partitions"], replicas))
    for warning in (*layout.warnings, *(f"not in the backup: {lack}" for lack in summary["left_out"])):
        site.observer.warn(warning)
    return summary


async def _check_cluster(cluster: Cluster, backup: Backup) -> None:
    await existing(cluster, *backup.summary["topics"], restores.TOPIC)  # raises if one is hidden from this user
    await check_coordinators(cluster)
    if not await restores.is_unfinished(cluster):
        with Line(cluster) as line:
            await require_no_data(line)
    await require_no_service(cluster)


async def _restore(cluster: Cluster, backup: Backup, replicas: int | None, advance: Advance) -> None:
    with Line(cluster) as line:
        async with Clients(cluster) as clients:
            topics = Topics(line, await clients.admin(), len((await line.metadata())["brokers"]), replicas)
            await topics.create(restores.TOPIC, 1)
            await _note(cluster, restores.begun(backup.id))
            # This ends the open transaction of a restore that was killed.
            transactional = await clients.producer(cluster.name("restore"))
            await require_only_the_backup(line, backup)
            await topics.delete_unfit({topic: saved["partitions"] for topic, saved in backup.summary["topics"].items()})
            senders = Senders(await clients.producer(), transactional, await clients.consumer())
            await _Restore(line, backup, topics, senders, advance).run()
            await _note(cluster, restores.done(backup.id, (await identity_of(line)).topic_id))


async def _note(cluster: Cluster, note: bytes) -> None:
    async with Clients(cluster) as clients:
        outbox = Outbox(await clients.producer())
        outbox.add((cluster.name(restores.TOPIC), 0), restores.KEY, note)
        await outbox.send()


class _Restore:
    def __init__(self, line: Line, backup: Backup, topics: Topics, senders: Senders, advance: Advance) -> None:
        self._line, self._cluster, self._backup, self._topics = line, line.cluster, backup, topics
        self._senders, self._advance = senders, advance
        self._saved = backup.summary["topics"]
        self._done, self._total = 0, sum(saved["records"] for saved in self._saved.values())
        self._saved_checkpoints: dict[int, ConsumerRecord] = {}
        self._old: dict[int, Checkpoint] = {}
        self._last_judged: dict[int, ConsumerRecord] = {}
        """By partition, the journal's record before the checkpoint, with its new topic and offset."""
        self._output_ends: Offsets = {}

    async def run(self) -> None:
        own = [topic for topic in ("state", "journal", *OUTPUT_TOPICS) if topic in self._saved]
        fillings = {}
        for topic in dict.fromkeys((*own, *(topic for topic in self._saved if topic != "results"), "results")):
            await self._topics.create(topic, self._saved[topic]["partitions"])
            fillings[topic] = await self._fill(topic)
        for topic in own:  # a service or a second restore may have written since
            await fillings[topic].finish(self._saved[topic]["partitions"])
        await self._set_offsets_of_intake()
        await self._write_checkpoints()

    async def _fill(self, topic: str) -> Filling:
        filling, kept_ends = Filling(self._cluster.name(topic), self._senders), self._backup.summary["ends"].get(topic)
        if topic == "state":
            await self._bar_the_service(filling)
        count = 0
        for count, record in enumerate(self._backup.records(topic), 1):
            if topic == "state" and record.key == CHECKPOINT.encode():
                self._saved_checkpoints[record.partition] = record
                self._old[record.partition] = Checkpoint.decoded(record.value)
                continue
            if topic == "journal" and record.offset < self._old.get(record.partition, Checkpoint()).journal_offset:
                moved = replace(record, topic=self._cluster.name(topic), offset=filling.ends[record.partition])
                self._last_judged[record.partition] = moved
            if kept_ends:
                await filling.skip_to(record.partition, record.offset)
            await filling.add(record)
            if count % 1000 == 0:
                self._advance(self._done + count, self._total)
        if count != self._saved[topic]["records"]:
            raise Failed(f"{self._backup.name} has changed while it was read{_UNFINISHED}")
        for partition, end in enumerate(kept_ends or ()):
            await filling.skip_to(partition, end)
        await filling.finish(self._saved[topic]["partitions"])
        self._done += count
        if topic in OUTPUT_TOPICS:
            self._output_ends |= {(topic, partition): end for partition, end in filling.ends.items()}
        return filling

    async def _bar_the_service(self, filling: Filling) -> None:
        outbox = Outbox(self._senders.plain)
        for partition in range(self._saved["state"]["partitions"]):
            place = self._cluster.name("state"), partition
            outbox.add(place, CHECKPOINT.encode(), _PAST_ANY_JOURNAL.encoded(), _FORMAT_OF_ALL_RELEASES)
            filling.ends[partition] += 1
        await outbox.send()

    async def _set_offsets_of_intake(self) -> None:
        """The file's journal has all of its input. The judges' offsets only must not be ahead of the checkpoints."""
        summary, name = self._backup.summary, self._cluster.name
        intake = {
            TopicPartition(name(topic), number): OffsetAndMetadata(end, summary["intake_notes"][topic][number])
            for topic, ends in summary["ends"].items()
            for number, end in enumerate(ends)
        }
        judge = {
            TopicPartition(name("journal"), number): OffsetAndMetadata(self._journal_offset(number), "")
            for number in range(self._saved["journal"]["partitions"])
        }
        async with Clients(self._cluster) as clients:
            for group, offsets in {"intake": intake, "judge": judge}.items():
                consumer = await clients.consumer(group_id=name(group))
                consumer.assign(list(offsets))
                consumer.pause(*offsets)
                async with deadline():
                    await consumer.commit(offsets)

    def _journal_offset(self, partition: int) -> int:
        return self._last_judged[partition].offset + 1 if partition in self._last_judged else 0

    async def _write_checkpoints(self) -> None:
        """Each names a new log, so that a cache of the old site is discarded. It keeps its format."""
        ids, partitions = await output_ids(self._line), self._saved["state"]["partitions"]
        outbox = Outbox(self._senders.transactional)
        for partition in range(partitions):
            old = self._old.get(partition, Checkpoint(written=None))
            new = replace(old, log=Checkpoint().log, journal_offset=self._journal_offset(partition), last_judged="")
            if partition in self._last_judged:
                new.last_judged = journal.decode(self._last_judged[partition], partitions).record.fingerprint
            if old.written is not None:
                new.take_over(self._output_ends, ids)
            place = self._cluster.name("state"), partition
            if saved := self._saved_checkpoints.get(partition):
                outbox.add_copy(place, replace(saved, value=new.encoded()))
            else:
                outbox.add(place, CHECKPOINT.encode(), new.encoded(), _FORMAT_OF_ALL_RELEASES)
        await outbox.commit()
