"""Takes a backup while the service runs. It only reads, and joins no group.

The order of the steps makes the file consistent, since each topic is read later than the one that refers to it:

1. `state` and the outputs, up to one checkpoint of each partition.
2. The offsets of intake. All input before them is in the journal.
3. The journal, which then holds all that the checkpoints have judged.
4. The input topics. What intake had not yet forwarded is also added to the file's journal, as intake would add it.
5. The other topics.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from aiokafka import ConsumerRecord, OffsetAndMetadata, TopicPartition
from aiokafka.protocol.metadata import MetadataRequest

from cellverdict.kafka import journal
from cellverdict.kafka.admin import restores
from cellverdict.kafka.admin.checkpoints import Checkpoint, last_checkpoints
from cellverdict.kafka.admin.losses import losses, lost, shortened_outputs
from cellverdict.kafka.admin.removed_input import Removed, gaps_in, note_of, with_gap
from cellverdict.kafka.admin.topics import REQUIRED_TOPICS, TOPICS
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import available, existing, hidden_in, required, survey
from cellverdict.kafka.client.identity import topic_ids
from cellverdict.kafka.client.offsets import Offsets, group_offsets
from cellverdict.kafka.input_topics import FACTORS_FIRST
from cellverdict.kafka.problems import Denied, Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.fetched import Flawed, weight
from cellverdict.messages.canonical import STATE_FORMAT_VERSION
from cellverdict.messages.kinds import OPTIONAL_TOPICS, OUTPUT_TOPICS
from cellverdict.workflows.backup.cut import copy_cut
from cellverdict.workflows.backup.file_format import SavedTopic, Summary, is_backup
from cellverdict.workflows.backup.source import Source
from cellverdict.workflows.backup.writer import Writer, drafting
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.files.opening import STANDARD_STREAM, name_of_file
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.site import Site

_NOT_WRITTEN = "no backup was written, since the site's record is not whole"
_SENDERS_SECONDS = 10
"""How long a sender's open transaction is waited for."""
_MOST_INPUT_BYTES = 1_000_000
"""A new topic would not take a larger record back. The service refuses one of a quarter of this size."""


class Saved(NamedTuple):
    backup_id: str
    """The SHA-256 at the end of the file."""
    size: int
    summary: Summary


def back_up(site: Site, path: Path) -> Saved:
    """Replaces an earlier backup at `path`, but only by a whole new one. Raises Failed, or WrongCall for a bad path."""
    _check_target(path)
    with drafting(path) as draft:
        summary = site.run(lambda advance: _copy(site.cluster, draft.writer, advance), "Backing up")
        backup = draft.keep(summary)
    for lack in summary["left_out"]:
        site.observer.warn(f"not in the backup: {lack}")
    return Saved(backup.id, backup.size, summary)


def _check_target(path: Path) -> None:
    name = name_of_file(path)
    try:
        if path == STANDARD_STREAM or (path.exists() and not path.is_file()):
            raise WrongCall(f"{name} is not a file. Name the file that the backup is written to.")
        if path.exists() and path.stat().st_size and not is_backup(path):
            raise WrongCall(f"{name} is not a backup, and would be overwritten. Choose another name, or delete it.")
    except OSError as error:
        raise WrongCall(f"cannot write {name}: {error.strerror}") from None


async def _copy(cluster: Cluster, writer: Writer, advance: Advance) -> Summary:
    with Line(cluster) as line:
        await existing(cluster, *REQUIRED_TOPICS)  # a wrong setting fails at once; later failures are waited out
        return await _Copy(Source(line, advance), writer).run()


class _Copy:
    def __init__(self, source: Source, writer: Writer) -> None:
        self._source, self._cluster, self._writer = source, source.cluster, writer
        self._left_out: list[str] = []
        self._unfit: Counter[str] = Counter()
        self._ends: Offsets = {}
        self._checkpoints: dict[int, Checkpoint] = {}

    async def run(self) -> Summary:
        source, line, taken_at = self._source, self._source.line, datetime.now(UTC)
        await self._require_no_loss()
        await required(self._cluster, *REQUIRED_TOPICS)
        counts = await source.patiently(self._choose_topics)
        ids = await source.patiently(lambda: topic_ids(line, *counts))
        await source.expect(*counts)

        self._checkpoints = await copy_cut(source, [topic for topic in OUTPUT_TOPICS if topic in counts], self._keep)
        inputs = [topic for topic in FACTORS_FIRST if topic in counts]
        notes = await self._copy_journal_and_inputs(inputs, counts["journal"])
        others = [topic for topic in counts if topic not in ("state", "journal", *OUTPUT_TOPICS, *inputs)]
        for topic in others:
            await self._copy_topic(topic, await self._ends_of_senders(topic))

        await self._require_no_loss()
        if ids != await source.patiently(lambda: topic_ids(line, *counts)):
            raise Problem("a topic was deleted or replaced while the backup was taken")
        self._left_out += [
            f"{count:,} of the records in {self._cluster.name(topic)}, which are over 1 MB or cannot be read whole. "
            "If they were input, their dead letters are kept"
            for topic, count in self._unfit.items()
        ]
        self._left_out += await source.patiently(lambda: shortened_outputs(self._cluster))
        return Summary(
            taken_at=taken_at.isoformat(timespec="seconds"),
            release=version("cellverdict"),
            topic_prefix=self._cluster.topic_prefix,
            state_format=STATE_FORMAT_VERSION,
            topics={t: SavedTopic(partitions=count, records=self._writer.records[t]) for t, count in counts.items()},
            ends={topic: [self._ends[topic, number] for number in range(counts[topic])] for topic in inputs},
            intake_notes={topic: [notes[topic, number] for number in range(counts[topic])] for topic in inputs},
            left_out=self._left_out,
        )

    async def _require_no_loss(self) -> None:
        """Daily backups of a site with a loss would soon take the place of all good ones."""
        if causes := await self._source.patiently(lambda: losses(self._cluster)):
            raise Failed(*causes, _NOT_WRITTEN)

    async def _choose_topics(self) -> dict[str, int]:
        """The partition counts of those to copy. Notes each topic that exists, or may exist, and is not copied."""
        cluster, line = self._cluster, self._source.line
        found, metadata = await survey(line, *TOPICS, optional=OPTIONAL_TOPICS)
        readable = await available(cluster, *found)
        exists = {*map(cluster.name, found), *hidden_in(metadata)}
        denied = [topic for topic in TOPICS if topic not in readable and cluster.name(topic) in exists]
        written = {topic for last in (await last_checkpoints(line)).values() for topic in last.written or ()}
        if needed := [topic for topic in denied if topic in written]:
            raise Denied(f"no permission to read topic {cluster.name(needed[0])}; see docs/operations/security.md")
        names = [topic["topic"] for topic in (await line.ask(MetadataRequest(None)))["topics"]]
        ours = {cluster.name(topic) for topic in (*TOPICS, restores.TOPIC)}
        self._left_out = [f"topic {cluster.name(topic)}, if it exists: this user may not read it" for topic in denied]
        self._left_out += [
            f"topic {name}, which this release does not know"
            for name in sorted(names)
            if name.rpartition(".")[0] == cluster.topic_prefix and name not in ours
        ]
        return {topic: len(found[topic].partitions) for topic in readable}

    def _keep(self, topic: str, record: ConsumerRecord) -> None:
        is_cut_short = record.serialized_value_size > len(record.value or b"")
        is_too_large = topic not in ("state", *OUTPUT_TOPICS) and weight(record) > _MOST_INPUT_BYTES
        if isinstance(record, Flawed) or is_cut_short or is_too_large:
            self._unfit[topic] += 1
        else:
            self._writer.add(topic, record)

    async def _copy_topic(self, topic: str, ends: Offsets) -> None:
        async with aclosing(self._source.read(topic, {}, ends)) as records:
            async for record in records:
                self._keep(topic, record)

    async def _ends_of_senders(self, *topics: str) -> Offsets:
        ends = await self._source.offsets("end", *topics)
        stable = await self._source.wait_for_transactions(ends, _SENDERS_SECONDS)
        self._left_out += [
            f"offsets {stable[topic, number]} to {end - 1} of {self._cluster.name(topic)}, partition {number}, which "
            "wait behind a sender's open transaction. Take another backup when it has ended"
            for (topic, number), end in ends.items()
            if stable[topic, number] < end
        ]
        return stable

    async def _copy_journal_and_inputs(self, inputs: Sequence[str], partitions: int) -> dict[tuple[str, int], str]:
        """Returns intake's note for each input partition."""
        source = self._source
        starts = await source.offsets("start", *inputs)
        intake = await source.patiently(lambda: group_offsets(source.line, "intake", *inputs))
        journal_ends = await source.offsets("end", "journal")
        self._ends = await self._ends_of_senders(*inputs)
        async with aclosing(source.read("journal", {}, journal_ends)) as records:
            async for record in records:
                self._keep("journal", record)
                self._compare_with_checkpoint(record, partitions)

        read = {place: intake.get(place, OffsetAndMetadata(0, "")) for place in self._ends}
        # An offset past the end is that of an earlier topic of the same name. Intake would start again too.
        forwarded = {place: at.offset if at.offset <= self._ends[place] else 0 for place, at in read.items()}
        for topic in inputs:
            async with aclosing(source.read(topic, {}, self._ends)) as records:
                async for record in records:
                    self._keep(topic, record)
                    if record.offset >= forwarded[topic, record.partition]:
                        self._forward(record, partitions, journal_ends)
        return {place: self._note(place, at, starts.get(place, 0)) for place, at in read.items()}

    def _compare_with_checkpoint(self, record: ConsumerRecord, partitions: int) -> None:
        """A restore would hide that the journal was replaced, since it writes new checkpoints."""
        checkpoint = self._checkpoints.get(record.partition)
        if checkpoint is None or record.offset + 1 != checkpoint.journal_offset:
            return
        if journal.decode(record, partitions).record.fingerprint != checkpoint.last_judged:
            raise Failed(lost(self._cluster, "journal"), _NOT_WRITTEN)

    def _forward(self, record: ConsumerRecord, partitions: int, journal_ends: Offsets) -> None:
        """If the journal has the record already, the judge knows it as a repeat, by its origin."""
        key, value, headers = journal.fields_for(record, partitions)
        place = "journal", journal.partition_for(key, partitions)
        fields = record.timestamp, 0, key, value, None, len(key), len(value), headers
        self._writer.add("journal", ConsumerRecord(*place, journal_ends[place], *fields))
        journal_ends[place] += 1

    def _note(self, place: tuple[str, int], read: OffsetAndMetadata, start: int) -> str:
        """With the gap that intake has yet to meet, if there is one."""
        topic, partition = self._cluster.name(place[0]), place[1]
        gaps = gaps_in(TopicPartition(topic, partition), read.metadata)
        if read.offset < start:
            gaps = with_gap(gaps, Removed(topic, partition, read.offset, start - 1, int(datetime.now(UTC).timestamp())))
        return note_of(gaps)
