"""The checkpoint that ends each transaction in `state`: how far a partition is judged, and what it has written."""

import uuid
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self, TypedDict

import orjson

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.identity import topic_ids
from cellverdict.kafka.client.last_records import last_records
from cellverdict.kafka.client.offsets import Offsets
from cellverdict.ledger import keys
from cellverdict.messages.kinds import OUTPUT_TOPICS

CHECKPOINT = f"{keys.SEP}checkpoint"
_FIELDS_OF_FORMAT_1 = ("log", "journal_offset", "last_judged", "tests_held")


class Written(TypedDict):
    """Shows that an output topic was written to, so that its loss can be noticed."""

    partition: int
    end: int
    """The partition's end offset is at least this. Retention never lowers an end."""
    ids: list[str]
    """Kafka's ids of `state` and of the topic at that time. Empty where the cluster does not tell them."""


@dataclass
class Checkpoint:
    log: str = field(default_factory=lambda: uuid.uuid4().hex)
    """Tells this partition's history from that of any other cluster, or of a topic created anew."""
    journal_offset: int = 0
    """The next record to judge."""
    last_judged: str = ""
    """The fingerprint of the record before it."""
    tests_held: int = 0
    vehicles_held: int = 0
    written: dict[str, Written] | None = field(default_factory=dict)
    """By output topic. None in state formats 1 and 2."""

    @classmethod
    def decoded(cls, value: bytes) -> Self:
        return cls(**{"written": None} | orjson.loads(value))

    def encoded(self) -> bytes:
        """One of format 1 or 2 stays so, and the release that wrote it can read it."""
        if self.written is None:
            return orjson.dumps({name: getattr(self, name) for name in _FIELDS_OF_FORMAT_1})
        return orjson.dumps(self)

    def note_output(self, topic: str, partition: int, ids: list[str], end: int) -> None:
        """A transaction learns its offsets only after its checkpoint is sent, so the next checkpoint has them."""
        assert self.written is not None
        if (known := self.written.get(topic)) and known["partition"] == partition:
            end = max(end, known["end"])
        self.written[topic] = Written(partition=partition, end=end, ids=ids)

    def take_over(self, ends: Offsets, ids: Mapping[str, list[str]]) -> None:
        """For one that does not say what was written: all that the output topics hold now must stay."""
        self.written = {}
        for (topic, partition), end in ends.items():
            if end:
                self.note_output(topic, partition, ids.get(topic, []), end)


async def last_checkpoints(line: Line) -> dict[int, Checkpoint]:
    """By partition. One that cannot be read is left out: the partition's judge says why."""
    found = {}
    for partition, record in (await last_records(line, "state", CHECKPOINT.encode())).items():
        with suppress(ValueError, TypeError):
            found[partition] = Checkpoint.decoded(record.value)
    return found


async def output_ids(line: Line) -> dict[str, list[str]]:
    """The `ids` of each output topic that exists, and that this user may see."""
    ids = await topic_ids(line, "state", *OUTPUT_TOPICS)
    return {topic: [ids.get("state", ""), ids[topic]] for topic in OUTPUT_TOPICS if topic in ids}
