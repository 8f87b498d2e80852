"""Tells a site from a new or emptied one at the same address. It needs only the permission to write results."""

import struct
from base64 import urlsafe_b64encode
from typing import NamedTuple

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.wire.topic_ids import TopicId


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
    name = line.cluster.name("results")
    try:
        answer = await line.ask(TopicId(name))
    except NotImplementedError:
        return Identity((await line.metadata())["cluster_id"] or "", "")
    (topic,) = answer["topics"]
    if topic["error_code"]:
        raise Problem(f"topic {name} does not exist, or may not be used")
    packed = struct.pack(">qq", topic["id_high"], topic["id_low"])
    return Identity(answer["cluster_id"] or "", urlsafe_b64encode(packed).decode().rstrip("=") if any(packed) else "")
