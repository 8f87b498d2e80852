"""Which topics exist, asked in a way that creates none."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from aiokafka import errors

from cellverdict.kafka.client.addresses import require_an_address
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Denied, Problem
from cellverdict.kafka.settings import Cluster


@dataclass
class Topic:
    name: str
    partitions: list[dict[str, Any]]
    """As the cluster's metadata gives them."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """A managed cluster may show only some."""

    @property
    def replicas(self) -> int:
        return min(len(partition["replicas"]) for partition in self.partitions)


async def survey(line: Line, *topics: str) -> tuple[dict[str, Topic], dict[str, Any]]:
    """Those that exist, without their settings, and the cluster's metadata."""
    names = {line.cluster.name(topic): topic for topic in topics}
    metadata = await line.metadata(*names)
    denied = [t["topic"] for t in metadata["topics"] if t["error_code"] == errors.TopicAuthorizationFailedError.errno]
    if denied:
        raise Denied(
            f"no permission to use topic {', '.join(sorted(denied))}; see docs/operations/security.md for those needed"
        )
    found = {t["topic"]: t["partitions"] for t in metadata["topics"] if t["partitions"]}
    return {topic: Topic(name, found[name]) for name, topic in names.items() if name in found}, metadata


def partition_counts(found: dict[str, Topic]) -> dict[str, int]:
    return {name: len(topic.partitions) for name, topic in found.items()}


async def existing(cluster: Cluster, *topics: str) -> tuple[dict[str, int], int]:
    """The partition counts of those that exist, and the number of brokers. Raises Denied or another Problem."""
    with Line(cluster) as line:
        found, metadata = await survey(line, *topics)
    await require_an_address(cluster, metadata)
    return partition_counts(found), len(metadata["brokers"])


async def required(cluster: Cluster, *topics: str) -> dict[str, int]:
    """The topics' partition counts. Raises Problem where a broker would create one with the wrong settings."""
    partitions, _ = await existing(cluster, *topics)
    if missing := [cluster.name(topic) for topic in topics if topic not in partitions]:
        raise Problem(
            f"topic {missing[0]} does not exist; check CELLVERDICT_TOPIC_PREFIX, or run `cellverdict topics create`"
        )
    return partitions
