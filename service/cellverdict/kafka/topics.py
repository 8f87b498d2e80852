"""The six topics: how each is created, and what must hold of one that exists."""

import asyncio
from dataclasses import dataclass, field

from aiokafka import TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from cellverdict.kafka import journal
from cellverdict.kafka.clients import Clients, deadline
from cellverdict.kafka.problems import Problem, Unsafe
from cellverdict.kafka.reach import Line
from cellverdict.kafka.settings import Cluster

TOPICS = ("results", "factors", "journal", "state", "verdicts", "dead-letters")
_ONE_PARTITION = ("factors", "dead-letters")
_LARGEST_BATCH = 1_000_000
_KEPT_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(128 * 1024 * 1024)}


@dataclass
class Layout:
    partitions: dict[str, int]
    """By the topic's name without its prefix."""
    created: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


async def existing(cluster: Cluster, *topics: str) -> tuple[dict[str, int], int]:
    """The partition counts of those that exist, and the number of brokers. Raises Problem."""
    names = {cluster.name(topic): topic for topic in topics}
    with Line(cluster) as line:
        metadata = await line.metadata(*names)
    denied = [t["topic"] for t in metadata["topics"] if t["error_code"] == errors.TopicAuthorizationFailedError.errno]
    if denied:
        raise Problem(f"no permission to use topic {', '.join(sorted(denied))}; see docs/security.md for those needed")
    return {names[t["topic"]]: len(t["partitions"]) for t in metadata["topics"] if t["partitions"]}, len(
        metadata["brokers"]
    )


async def required(cluster: Cluster, *topics: str) -> dict[str, int]:
    """The topics' partition counts. Raises Problem where a broker would create one with the wrong settings."""
    partitions, _ = await existing(cluster, *topics)
    if missing := [cluster.name(topic) for topic in topics if topic not in partitions]:
        raise Problem(
            f"topic {missing[0]} does not exist; check CELLVERDICT_TOPIC_PREFIX, or run `cellverdict topics create`"
        )
    return partitions


async def ensure_topics(cluster: Cluster, partitions: int, replicas: int | None = None) -> Layout:
    """Creates what is missing, and checks all. Raises Problem, or Unsafe if the service must not run on them."""
    found, brokers = await existing(cluster, *TOPICS)
    layout = Layout(found)
    async with Clients(cluster) as clients:
        admin = await clients.admin()
        if missing := [topic for topic in TOPICS if topic not in found]:
            count = found.get("journal") or found.get("state") or partitions
            layout.created = await _create(admin, cluster, missing, count, replicas or min(brokers, 3))
            async with deadline():
                while len(layout.partitions) < len(TOPICS):
                    await asyncio.sleep(0.05)
                    layout.partitions, _ = await existing(cluster, *TOPICS)
        await _check_settings(admin, cluster, layout)
        await _check_partition_count(clients, cluster, layout)
    return layout


async def _create(
    admin: AIOKafkaAdminClient, cluster: Cluster, topics: list[str], partitions: int, replicas: int
) -> list[str]:
    durable = {"min.insync.replicas": "2" if replicas >= 3 else "1", "unclean.leader.election.enable": "false"}
    wanted = [
        NewTopic(
            cluster.name(topic),
            1 if topic in _ONE_PARTITION else partitions,
            replicas,
            topic_configs=durable | (_COMPACTED if topic == "state" else _KEPT_FOR_EVER),
        )
        for topic in topics
    ]
    async with deadline():
        answer = await admin.create_topics(wanted)
    created = []
    # aiokafka raises none of these.
    for name, code, message in answer.topic_errors:
        if code == errors.TopicAuthorizationFailedError.errno:
            raise Problem(
                f"no permission to create topic {name}; have an administrator run `cellverdict topics create`"
            )
        if code not in (0, errors.TopicAlreadyExistsError.errno):
            raise Problem(f"cannot create topic {name}: {message or errors.for_code(code).__name__}")
        created += [name] * (code == 0)
    return created


async def _check_settings(admin: AIOKafkaAdminClient, cluster: Cluster, layout: Layout) -> None:
    async with deadline():
        (answer,) = await admin.describe_configs(
            [ConfigResource(ConfigResourceType.TOPIC, cluster.name(t)) for t in TOPICS]
        )
    for code, _, _, name, entries in answer.resources:
        if code == errors.TopicAuthorizationFailedError.errno:
            raise Problem(
                f"no permission to describe the settings of topic {name}; see docs/security.md for those needed"
            )
        if code:
            raise Problem(f"cannot read the settings of topic {name}: {errors.for_code(code).__name__}")
        settings = {entry[0]: entry[1] for entry in entries}
        policy = settings["cleanup.policy"]
        if name == cluster.name("state"):
            if policy != "compact":
                raise Unsafe(
                    f"{name} has cleanup.policy={policy}; it must be exactly compact, or Kafka will delete state"
                )
        elif "compact" in policy:
            complaint = (
                f"{name} has cleanup.policy={policy}; set it to delete, or Kafka will drop all but a key's last record"
            )
            if name == cluster.name("journal"):
                raise Unsafe(complaint)
            layout.warnings.append(complaint)
        elif (settings["retention.ms"], settings["retention.bytes"]) != ("-1", "-1"):
            layout.warnings.append(
                f"{name} loses old records; set retention.ms and retention.bytes to -1 to keep the audit trail"
            )
        if int(settings["max.message.bytes"]) < _LARGEST_BATCH:
            layout.warnings.append(f"{name} may reject large batches; raise max.message.bytes to Kafka's default")


async def _check_partition_count(clients: Clients, cluster: Cluster, layout: Layout) -> None:
    name, count = cluster.name("journal"), layout.partitions["journal"]
    if layout.partitions["state"] != count:
        raise Unsafe(
            f"{name} has {count} partitions and {cluster.name('state')} has {layout.partitions['state']}. "
            "The count must be the same, and is fixed once they hold data; see docs/operations.md"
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
