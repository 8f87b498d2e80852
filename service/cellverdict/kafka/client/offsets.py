"""Where partitions begin and end, and how far a group has read them."""

import asyncio
import time
from collections import defaultdict
from typing import Literal

from aiokafka import OffsetAndMetadata, TopicPartition
from aiokafka.protocol.offset import OffsetRequest

from cellverdict.kafka.client.clients import DEADLINE_SECONDS, Clients, deadline
from cellverdict.kafka.client.direct_requests import Line, address_of
from cellverdict.kafka.client.existing_topics import survey
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.internals import committed

Offsets = dict[tuple[str, int], int]
"""By a topic's name without its prefix, and the partition."""
Edge = Literal["start", "end", "stable end"]
"""The stable end is where the oldest open transaction begins, or else the end."""

_TIME_AND_ISOLATION: dict[Edge, tuple[int, int]] = {"start": (-2, 0), "end": (-1, 0), "stable end": (-1, 1)}
_ASK_AGAIN_SECONDS = 0.1


async def offsets_at(line: Line, edge: Edge, *topics: str, of_all_replicas: bool = False) -> Offsets:
    """Of those topics that exist and that this user may see. Raises Problem.

    A leader that is cut off from the other brokers goes on answering, with old offsets. Asking all replicas finds the
    true leader too, whose offsets are the highest.
    """
    began = time.monotonic()
    while True:
        found, metadata = await survey(line, *topics, optional=topics)
        asked: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
        places = []
        for name, topic in found.items():
            for partition in topic.partitions:
                places.append(place := (name, partition["partition"]))
                for node in partition["replicas"] if of_all_replicas else [partition["leader"]]:
                    asked[node].append(place)
        brokers = [broker for broker in metadata["brokers"] if broker["node_id"] in asked]
        answers = await asyncio.gather(*(_ask(line.cluster, address_of(b), edge, asked[b["node_id"]]) for b in brokers))
        highest = dict(sorted(pair for answer in answers for pair in answer.items()))
        if not (unanswered := [name for name, number in places if (name, number) not in highest]):
            return highest
        if time.monotonic() - began > DEADLINE_SECONDS:
            raise Problem(
                f"topic {line.cluster.name(unanswered[0])} has not been served for {DEADLINE_SECONDS} s; check that "
                "each partition has a leader"
            )
        await asyncio.sleep(_ASK_AGAIN_SECONDS)


async def _ask(cluster: Cluster, address: str, edge: Edge, places: list[tuple[str, int]]) -> Offsets:
    """Of the partitions that this broker leads."""
    at, isolation = _TIME_AND_ISOLATION[edge]
    names = {cluster.name(topic): topic for topic, _ in places}
    wanted = [(name, [(number, at) for of, number in places if of == topic]) for name, topic in names.items()]
    with Line(cluster, address) as line:
        answer = await line.ask(OffsetRequest(-1, isolation, wanted))
    return {
        (names[topic["topic"]], partition["partition"]): partition["offset"]
        for topic in answer["topics"]
        for partition in topic["partitions"]
        if not partition["error_code"]
    }


async def group_offsets(line: Line, group: str, *topics: str) -> dict[tuple[str, int], OffsetAndMetadata]:
    """Where the group has one. Its name and the topics' have no prefix."""
    found, _ = await survey(line, *topics)
    places = {
        TopicPartition(topic.name, number): (name, number)
        for name, topic in found.items()
        for number in range(len(topic.partitions))
    }
    if not places:
        return {}
    async with Clients(line.cluster) as clients, deadline():
        offsets = await committed(await clients.admin(), line.cluster.name(group), places)
    return {places[place]: at for place, at in offsets.items()}
