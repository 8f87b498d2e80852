"""Makes sure that a restore destroys nothing, and gives it empty topics."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncGenerator, Collection, Mapping
from contextlib import aclosing
from hashlib import sha256

from aiokafka import ConsumerRecord, errors
from aiokafka.admin import AIOKafkaAdminClient

from cellverdict.judging import state
from cellverdict.kafka.admin import restores
from cellverdict.kafka.admin.creation import COMPACTED, KEPT_FOR_EVER, Creation
from cellverdict.kafka.admin.presence import is_judging
from cellverdict.kafka.admin.topics import TOPICS
from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import partition_counts, survey
from cellverdict.kafka.client.offsets import offsets_at
from cellverdict.kafka.client.reading import read_partitions
from cellverdict.kafka.problems import Denied, Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.kinds import OPTIONAL_TOPICS, OUTPUT_TOPICS
from cellverdict.workflows.backup.reader import Backup
from cellverdict.workflows.errors import Failed

_OWN_TIMESTAMPS = {"message.timestamp.type": "CreateTime"}
"""A cluster's default may be to give each record the time at which it arrives."""
_SESSION_SECONDS = 12
"""A little more than the time for which a killed instance stays a member of its group, by default."""


async def require_no_service(cluster: Cluster) -> None:
    began = time.monotonic()
    while await is_judging(cluster):
        if time.monotonic() - began > _SESSION_SECONDS:
            raise Failed(f"a service is running on the topics {cluster.name('*')}. Stop it, and restore again.")
        await asyncio.sleep(0.5)


async def require_no_data(line: Line) -> None:
    """The claims that a service has left on empty topics are no data."""
    cluster = line.cluster
    for topic in TOPICS:
        async with aclosing(_records(line, topic)) as records:
            async for record in records:
                if (topic, record.key) != ("state", state.CLAIM.encode()):
                    raise Failed(
                        f"{cluster.name(topic)} has data, and a restore needs an empty cluster. Nothing was changed. "
                        "Check --bootstrap-servers and --topic-prefix, or see docs/operations/backups.md."
                    )


async def require_only_the_backup(line: Line, backup: Backup) -> None:
    """Before any topic is deleted. Whatever a service has written follows from what senders wrote."""
    for topic in TOPICS:
        if topic in ("state", "journal", *OUTPUT_TOPICS):
            continue
        found, saved = _Digests(), _Digests()
        async with aclosing(_records(line, topic)) as records:
            async for record in records:
                found.add(record)
        for record in backup.records(topic) if found.counts else ():
            if saved.counts[record.partition] < found.counts[record.partition]:
                saved.add(record)
        if found.digests != saved.digests:
            raise Failed(
                f"{line.cluster.name(topic)} has records that are not from {backup.name}: a sender has published them "
                "since the restore began, or it began with another backup. Nothing was deleted. "
                "See docs/operations/backups.md."
            )


class _Digests:
    """Of the records of each partition, in order."""

    def __init__(self) -> None:
        self.counts: defaultdict[int, int] = defaultdict(int)
        self.digests: defaultdict[int, bytes] = defaultdict(bytes)

    def add(self, record: ConsumerRecord) -> None:
        self.counts[record.partition] += 1
        content = b"%b %d %b" % (self.digests[record.partition], record.timestamp, record.value or b"")
        self.digests[record.partition] = sha256(content).digest()


async def _records(line: Line, topic: str) -> AsyncGenerator[ConsumerRecord]:
    """Up to the true end: what waits behind a sender's open transaction is data too, and reading then times out."""
    spans = {number: (0, end) for (_, number), end in (await offsets_at(line, "end", topic)).items()}
    async with aclosing(read_partitions(line.cluster, topic, spans, lambda *_: None)) as batches:
        async for records in batches:
            for record in records:
                yield record


class Topics:
    """Deletes and creates the topics of the site that is restored. Methods raise Problem."""

    def __init__(self, line: Line, admin: AIOKafkaAdminClient, brokers: int, replicas: int | None) -> None:
        self._line, self._cluster, self._admin = line, line.cluster, admin
        self._creation = Creation(admin, brokers, replicas)

    async def delete_unfit(self, counts: Mapping[str, int]) -> None:
        """A topic that was never written to, and has the right count of partitions, stays, with its settings."""
        found, _ = await survey(self._line, *TOPICS, optional=[t for t in OPTIONAL_TOPICS if t not in counts])
        used = {topic for (topic, _), end in (await offsets_at(self._line, "end", *found)).items() if end}
        unfit = [t for t, count in partition_counts(found).items() if t in used or count != counts.get(t, count)]
        # `state` goes last, since it stops a service that may not read `restores`.
        await self._delete([topic for topic in unfit if topic != "state"])
        await self._delete([topic for topic in unfit if topic == "state"])

    async def _delete(self, topics: Collection[str]) -> None:
        if not topics:
            return
        async with deadline():
            answer = await self._admin.delete_topics([self._cluster.name(topic) for topic in topics])
            for name, code in answer.topic_error_codes:
                if code == errors.TopicAuthorizationFailedError.errno:
                    raise Denied(f"no permission to delete topic {name}; see docs/operations/security.md")
                if code:
                    raise Problem(f"cannot delete topic {name}: {errors.for_code(code).__name__}")
            while (await survey(self._line, *topics))[0]:
                await asyncio.sleep(0.05)

    async def create(self, topic: str, partitions: int) -> None:
        """Returns when the topic is served."""
        if not (await survey(self._line, topic))[0]:
            keeping = COMPACTED if topic in ("state", restores.TOPIC) else KEPT_FOR_EVER
            await self._creation.create(self._cluster.name(topic), partitions, keeping | _OWN_TIMESTAMPS)
        async with deadline():
            while not (ends := await offsets_at(self._line, "end", topic)):
                await asyncio.sleep(0.02)
        if len(ends) != partitions:
            raise Problem(f"someone else has created {self._cluster.name(topic)}; stop the service and all senders")
