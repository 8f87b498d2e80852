"""Input that retention or DeleteRecords removed before intake had read it.

Intake notes each such gap in the metadata of its group's offset, and repeats the note with every commit. That needs
no topic or permission of its own, and can be asked for at once.
"""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import orjson
from aiokafka import TopicPartition, errors

from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import hidden_in
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.internals import committed
from cellverdict.messages.canonical import FORMAT_VERSION
from cellverdict.messages.kinds import INPUT_TOPICS, OPTIONAL_TOPICS

_MOST_GAPS = 40
"""Of one partition. So many fit the 4,096 characters that a broker keeps with an offset."""


class Removed(NamedTuple):
    topic: str
    partition: int
    first: int
    last: int
    noticed: int | None
    """When intake met the gap, in Unix seconds; None until it has."""

    @property
    def offsets(self) -> int:
        return self.last - self.first + 1

    def __str__(self) -> str:
        when = f" (noticed {datetime.fromtimestamp(self.noticed, UTC):%Y-%m-%d %H:%M} UTC)" if self.noticed else ""
        return (
            f"offsets {self.first} to {self.last} of {self.topic}, partition {self.partition}, were removed before "
            f"the service read them{when}; have their senders publish them again"
        )


def with_gap(gaps: Sequence[Removed], gap: Removed) -> list[Removed]:
    """A gap that goes on from the last is one with it. Where there are too many, the oldest two become one."""
    if gaps and gaps[-1].first <= gap.first <= gaps[-1].last + 1:
        return [*gaps[:-1], gap._replace(first=gaps[-1].first)]
    if len(gaps) >= _MOST_GAPS:
        return [gaps[1]._replace(first=gaps[0].first), *gaps[2:], gap]
    return [*gaps, gap]


def note_of(gaps: Sequence[Removed]) -> str:
    return orjson.dumps({"format": FORMAT_VERSION, "removed": [gap[2:] for gap in gaps]}).decode() if gaps else ""


def gaps_in(place: TopicPartition, note: str) -> list[Removed]:
    """Other tools may commit offsets too, with notes of their own."""
    try:
        gaps = orjson.loads(note)["removed"]
        return [Removed(place.topic, place.partition, int(first), int(last), int(at)) for first, last, at in gaps]
    except (ValueError, TypeError, KeyError):
        return []


async def removed_input(cluster: Cluster) -> list[Removed] | None:
    """The gaps that intake has noted, and those that it will meet. None if this user may not ask. Raises Problem."""
    with Line(cluster) as line:
        metadata = await line.metadata(*map(cluster.name, INPUT_TOPICS))
    if set(hidden_in(metadata)) - set(map(cluster.name, OPTIONAL_TOPICS)):
        return None
    topics = metadata["topics"]
    places = sorted(TopicPartition(topic["topic"], p["partition"]) for topic in topics for p in topic["partitions"])
    if not places:
        raise Problem(f"topic {cluster.name('results')} does not exist; check CELLVERDICT_TOPIC_PREFIX")
    async with Clients(cluster) as clients:
        consumer = await clients.consumer()
        try:
            async with deadline():
                # In this order, what intake reads and the broker removes meanwhile is not taken for a gap.
                starts = await consumer.beginning_offsets(places)
                read = await committed(consumer, cluster.name("intake"), places)
        except errors.GroupAuthorizationFailedError:
            return None
    found = []
    for place in places:
        offset, note = read.get(place, (0, ""))
        found += gaps_in(place, note)
        if offset < starts[place]:
            found.append(Removed(place.topic, place.partition, offset, starts[place] - 1, None))
    return found
