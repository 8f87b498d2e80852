"""Tells a site from a new or emptied one at the same address. It needs only the permission to write results."""

import struct
from base64 import urlsafe_b64encode
from typing import Any, NamedTuple

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.wire.topic_ids import TopicIds


class Identity(NamedTuple):
    """A part is empty where the cluster does not tell it."""

    cluster_id: str
    topic_id: str
    """Of `results`, as Kafka's tools show it."""

    def __str__(self) -> str:
        return self.topic_id or self.cluster_id

    def differs_from(self, other: "Identity") -> bool:
        return any(own and others and own != others for own, others in zip(self, other, strict=True))


async def identity_of(line: Line) -> Identity:
    """Raises Problem, also if `results` does not exist."""
    cluster_id, ids = await _ids(line, "results")
    if "results" not in ids:
        raise Problem(f"topic {line.cluster.name('results')} does not exist, or may not be used")
    return Identity(cluster_id, ids["results"])


async def topic_ids(line: Line, *topics: str) -> dict[str, str]:
    """Of those that exist and may be used. An id is empty where the cluster has none."""
    return (await _ids(line, *topics))[1]


async def _ids(line: Line, *topics: str) -> tuple[str, dict[str, str]]:
    names = {line.cluster.name(topic): topic for topic in topics}
    try:
        answer = await line.ask(TopicIds(list(names)))
    except NotImplementedError:
        answer = await line.metadata(*names)
    ids = {names[topic["topic"]]: _spelt(topic) for topic in answer["topics"] if topic["partitions"]}
    return answer["cluster_id"] or "", ids


def _spelt(topic: dict[str, Any]) -> str:
    packed = struct.pack(">qq", topic.get("id_high", 0), topic.get("id_low", 0))
    return urlsafe_b64encode(packed).decode().rstrip("=") if any(packed) else ""
