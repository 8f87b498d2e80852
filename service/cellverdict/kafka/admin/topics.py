"""Creates the service's topics, and checks what must hold of them before it runs."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from aiokafka import TopicPartition, errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import DescribeConfigsRequest

from cellverdict.kafka import journal
from cellverdict.kafka.admin import coordinators, durability
from cellverdict.kafka.admin.creation import COMPACTED, KEPT_FOR_EVER, Creation
from cellverdict.kafka.admin.losses import require_whole
from cellverdict.kafka.client.addresses import address_faults, require_an_address
from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import Topic, hidden_in, partition_counts, survey
from cellverdict.kafka.problems import Denied, Problem, Unreachable, Unsafe
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.kinds import INPUT_TOPICS, OPTIONAL_TOPICS, OUTPUT_TOPICS

REQUIRED_TOPICS = tuple(t for t in (*INPUT_TOPICS, "journal", "state", *OUTPUT_TOPICS) if t not in OPTIONAL_TOPICS)
TOPICS = (*REQUIRED_TOPICS, *OPTIONAL_TOPICS)
_ONE_PARTITION = ("factors", "dead-letters", "reviews", "refusals")
_SEE = "see docs/operations/security.md for those needed"


@dataclass
class Layout:
    partitions: dict[str, int]
    """By the topic's name without its prefix."""
    created: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    lacking: dict[str, str] = field(default_factory=dict)
    """The optional topics that cannot be created or checked, each with the cause. They are not in `partitions`."""


def going_without(topic: str, cause: str) -> str:
    """What a site is told of an optional topic that it cannot use."""
    return f"{OPTIONAL_TOPICS[topic]}, and all else works: {cause}"


async def _kafkas_own(line: Line) -> list[Topic]:
    """Those that hold the groups' offsets and the transactions' outcomes, if we may see them."""
    metadata = await line.metadata(coordinators.GROUPS.topic, coordinators.TRANSACTIONS.topic)
    return [Topic(topic["topic"], topic["partitions"]) for topic in metadata["topics"] if topic["partitions"]]


async def ensure_topics(cluster: Cluster, partitions: int, replicas: int | None = None) -> Layout:
    """Creates what is missing, and checks all. Raises Problem, or Unsafe if the service must not run on them."""
    with Line(cluster) as line:
        metadata = await line.metadata()
    faults = await address_faults(cluster, metadata)
    if len(faults) == len(metadata["brokers"]):
        await require_an_address(cluster, metadata)
    try:
        await require_whole(cluster)
        layout = await review_topics(cluster, partitions, replicas, create=True)
    except (TimeoutError, errors.KafkaError):
        if faults:
            raise Unreachable(faults[0]) from None
        raise
    layout.warnings += faults
    return layout


async def review_topics(cluster: Cluster, partitions: int, replicas: int | None, *, create: bool) -> Layout:
    """Unless told to `create`, it only asks whether those that are missing could be created."""
    with Line(cluster) as line:
        async with Clients(cluster) as clients:
            found, metadata = await survey(line, *TOPICS, optional=OPTIONAL_TOPICS)
            layout, brokers = Layout(partition_counts(found)), len(metadata["brokers"])
            for topic in OPTIONAL_TOPICS:
                if cluster.name(topic) in hidden_in(metadata):
                    layout.lacking[topic] = f"no permission to use topic {cluster.name(topic)}; {_SEE}"
            if missing := [topic for topic in TOPICS if topic not in found and topic not in layout.lacking]:
                count = layout.partitions.get("journal") or layout.partitions.get("state") or partitions
                creation = Creation(await clients.admin(), brokers, replicas, trial=not create)
                await _create(cluster, creation, missing, count, layout)
                async with deadline():
                    while create and {*TOPICS} - found.keys() - layout.lacking.keys():
                        await asyncio.sleep(0.05)
                        found, _ = await survey(line, *TOPICS, optional=OPTIONAL_TOPICS)
            await _read_settings(line, found, layout)
            found = {name: topic for name, topic in found.items() if name not in layout.lacking}
            layout.partitions, topics = partition_counts(found), list(found.values())
            due = durability.replicas_due(brokers, replicas)
            layout.warnings += durability.too_few_replicas(topics + await _kafkas_own(line), due, brokers)
            layout.warnings += [risk for topic in topics for risk in durability.risky_settings(cluster, topic)]
            if {"journal", "state"} <= found.keys():
                await _check_partition_count(clients, cluster, layout)
    return layout


async def _create(cluster: Cluster, creation: Creation, missing: list[str], partitions: int, layout: Layout) -> None:
    for topic in missing:
        keeping = COMPACTED if topic == "state" else KEPT_FOR_EVER
        try:
            await creation.create(cluster.name(topic), 1 if topic in _ONE_PARTITION else partitions, keeping)
        except Problem as problem:
            if topic not in OPTIONAL_TOPICS:
                raise
            layout.lacking[topic] = str(problem)
    layout.created, layout.warnings = creation.created, creation.warnings


async def _read_settings(line: Line, topics: dict[str, Topic], layout: Layout) -> None:
    by_name = {topic.name: short_name for short_name, topic in topics.items()}
    answer = await line.ask(DescribeConfigsRequest([(ConfigResourceType.TOPIC, name, None) for name in by_name]))
    for resource in answer["resources"]:
        code, name = resource["error_code"], resource["resource_name"]
        if code == errors.TopicAuthorizationFailedError.errno:
            cause = f"no permission to describe the settings of topic {name}; {_SEE}"
            if by_name[name] not in OPTIONAL_TOPICS:
                raise Denied(cause)
            layout.lacking[by_name[name]] = cause
        elif code:
            raise Problem(f"cannot read the settings of topic {name}: {errors.for_code(code).__name__}")
        else:
            topics[by_name[name]].settings = coordinators.settings_in(resource)


async def plan_replicas(cluster: Cluster, replicas: int) -> list[dict[str, Any]]:
    """The partitions that have fewer, each with the brokers that should hold it. Raises Problem."""
    with Line(cluster) as line:
        found, metadata = await survey(line, *TOPICS, optional=OPTIONAL_TOPICS)
        topics, brokers = [*found.values(), *await _kafkas_own(line)], metadata["brokers"]
    if len(brokers) < replicas:
        raise Problem(f"{replicas} replicas need as many brokers, and the cluster lists {len(brokers)}")
    return durability.reassignment(topics, brokers, replicas)


async def _check_partition_count(clients: Clients, cluster: Cluster, layout: Layout) -> None:
    name, count = cluster.name("journal"), layout.partitions["journal"]
    if layout.partitions["state"] != count:
        raise Unsafe(
            f"{name} has {count} partitions and {cluster.name('state')} has {layout.partitions['state']}. "
            "The count must be the same, and is fixed once they hold data; see docs/operations/running.md"
        )
    # Each record says what count it was routed by, and the oldest must agree before intake routes another.
    consumer = await clients.consumer(fetch_max_bytes=1, fetch_max_wait_ms=50)
    places = [TopicPartition(name, partition) for partition in range(count)]
    consumer.assign(places)
    async with deadline():
        starts, ends = await consumer.beginning_offsets(places), await consumer.end_offsets(places)
        unread = {place for place in places if starts[place] < ends[place]}
        while unread:
            for place, (first,) in (await consumer.getmany(timeout_ms=500, max_records=1)).items():
                journal.decode(first, count)
                consumer.pause(place)
                unread.discard(place)
