"""Which topics exist and what this user may do to them, asked in a way that creates none."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from aiokafka import errors

from cellverdict.kafka.client.addresses import require_an_address
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Denied, Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.allowed_operations import AllowedOperations
from cellverdict.messages.kinds import OPTIONAL_TOPICS

_BITS = {"Read": 3, "Write": 4, "Describe": 8, "DescribeConfigs": 10}
_NOT_SAID = -(2**31)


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


async def survey(line: Line, *topics: str, optional: Collection[str] = ()) -> tuple[dict[str, Topic], dict[str, Any]]:
    """Those that exist, without their settings, and the cluster's metadata.

    Raises Denied for one that this user may not see, unless it is `optional`: then it counts as missing.
    """
    names = {line.cluster.name(topic): topic for topic in topics}
    metadata = await line.metadata(*names)
    if denied := [name for name in hidden_in(metadata) if names[name] not in optional]:
        raise Denied(
            f"no permission to use topic {', '.join(sorted(denied))}; see docs/operations/security.md for those needed"
        )
    found = {t["topic"]: t["partitions"] for t in metadata["topics"] if t["partitions"]}
    return {topic: Topic(name, found[name]) for name, topic in names.items() if name in found}, metadata


def hidden_in(metadata: dict[str, Any]) -> list[str]:
    """The full names of the topics that this user may not see. The cluster does not say whether they exist."""
    return [t["topic"] for t in metadata["topics"] if t["error_code"] == errors.TopicAuthorizationFailedError.errno]


def partition_counts(found: dict[str, Topic]) -> dict[str, int]:
    return {name: len(topic.partitions) for name, topic in found.items()}


async def existing(cluster: Cluster, *topics: str) -> tuple[dict[str, int], int]:
    """The partition counts of those that exist, and the number of brokers. Raises Denied or another Problem."""
    with Line(cluster) as line:
        found, metadata = await survey(line, *topics)
    await require_an_address(cluster, metadata)
    return partition_counts(found), len(metadata["brokers"])


async def available(cluster: Cluster, *topics: str) -> list[str]:
    """The topics, less the optional ones that are missing or that this user may not read. Raises Problem."""
    if not (optional := [topic for topic in topics if topic in OPTIONAL_TOPICS]):
        return list(topics)
    with Line(cluster) as line:
        found, _ = await survey(line, *optional, optional=optional)
        denied = await not_allowed(line, dict.fromkeys(found, ("Read",))) or {}
    return [topic for topic in topics if topic not in optional or (topic in found and topic not in denied)]


async def not_allowed(line: Line, needs: Mapping[str, Collection[str]]) -> dict[str, list[str]] | None:
    """Of the operations that each topic needs, those that this user lacks. None if the cluster does not say."""
    names = {line.cluster.name(topic): topic for topic in needs}
    try:
        answers = (await line.ask(AllowedOperations(list(names))))["topics"]
    except NotImplementedError:  # aiokafka's word for a version that the broker lacks
        return None
    # Of a topic that we may not even describe, the error says all.
    if any(answer["operations"] == _NOT_SAID and not answer["error_code"] for answer in answers):
        return None
    allowed = {names[answer["topic"]]: answer["operations"] for answer in answers}
    lacks = {topic: [op for op in needs[topic] if not allowed[topic] >> _BITS[op] & 1] for topic in needs}
    return {topic: operations for topic, operations in lacks.items() if operations}


async def required(cluster: Cluster, *topics: str) -> dict[str, int]:
    """The topics' partition counts. Raises Problem where a broker would create one with the wrong settings."""
    partitions, _ = await existing(cluster, *topics)
    if missing := [cluster.name(topic) for topic in topics if topic not in partitions]:
        raise Problem(
            f"topic {missing[0]} does not exist; check CELLVERDICT_TOPIC_PREFIX, or run `cellverdict topics create`"
        )
    return partitions
