"""How a topic could lose what was acknowledged, and the command that fixes each way."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from cellverdict.kafka.client.existing_topics import Topic
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.settings import Cluster

SAFE_REPLICAS = 3
"""The fewest with which one broker may fail while every write still reaches two."""
_LARGEST_BATCH = 1_000_000
_KAFKAS_LARGEST_BATCH = 1_048_588
_CHECKED = ("cleanup.policy", "min.insync.replicas", "unclean.leader.election.enable")


def replicas_due(brokers: int, asked_for: int | None) -> int:
    """A single broker is taken for a choice, and not warned of."""
    return max(asked_for or 1, SAFE_REPLICAS if brokers > 1 else 1)


def _alter_command(cluster: Cluster, topic: Topic, settings: str) -> str:
    login = "" if cluster.security_protocol == "PLAINTEXT" else " --command-config client.properties"
    return (
        f"`kafka-configs.sh --bootstrap-server {cluster.servers[0]}{login} "
        f"--alter --topic {topic.name} --add-config {settings}`"
    )


def too_few_replicas(topics: Sequence[Topic], due: int, brokers: int) -> Iterator[str]:
    """One line for all topics that are alike."""
    alike: dict[tuple[int, str | None], list[str]] = {}
    for topic in topics:
        if topic.replicas < due:
            alike.setdefault((topic.replicas, topic.settings.get("min.insync.replicas")), []).append(topic.name)
    flag = "" if due == SAFE_REPLICAS else f" --replicas {due}"
    for (replicas, in_sync), names in alike.items():
        yield (
            f"{', '.join(names)}: the replication factor is {replicas}"
            + (f" with min.insync.replicas={in_sync}" if in_sync else "")
            + f", where {due} replicas are needed"
            + (", so one broker's failure can lose records or stop writing" if replicas < SAFE_REPLICAS else "")
            + (f"; with {due} brokers up, run " if brokers < due else "; run ")
            + f"`cellverdict topics plan{flag} > plan.json` and "
            "`kafka-reassign-partitions.sh --execute --reassignment-json-file plan.json`"
        )


def risky_settings(cluster: Cluster, topic: Topic) -> Iterator[str]:
    """Raises Unsafe if the service must not run on the topic."""
    name, settings = topic.name, topic.settings
    if hidden := [setting for setting in _CHECKED if setting not in settings]:
        yield f"{name}: the cluster does not show {' or '.join(hidden)}, so check that by other means"
    yield from _forgetting(cluster, topic)
    if topic.replicas >= SAFE_REPLICAS and settings.get("min.insync.replicas") == "1":
        yield (
            f"{name} has min.insync.replicas=1, so a record may be acknowledged while only one broker holds it; "
            f"run {_alter_command(cluster, topic, 'min.insync.replicas=2')}"
        )
    if settings.get("unclean.leader.election.enable", "").lower() == "true":
        yield (
            f"{name} has unclean.leader.election.enable=true, so a replica that lacks records may become the leader; "
            f"run {_alter_command(cluster, topic, 'unclean.leader.election.enable=false')}"
        )
    if int(settings.get("max.message.bytes", _LARGEST_BATCH)) < _LARGEST_BATCH:
        yield (
            f"{name} may reject large batches; raise max.message.bytes to Kafka's default: "
            f"{_alter_command(cluster, topic, f'max.message.bytes={_KAFKAS_LARGEST_BATCH}')}"
        )


def _forgetting(cluster: Cluster, topic: Topic) -> Iterator[str]:
    name, policy = topic.name, topic.settings.get("cleanup.policy")
    if name == cluster.name("state"):
        if policy not in ("compact", None):
            raise Unsafe(
                f"{name} has cleanup.policy={policy}; it must be exactly compact, or Kafka will delete state: "
                f"{_alter_command(cluster, topic, 'cleanup.policy=compact')}"
            )
    elif "compact" in (policy or ""):
        complaint = (
            f"{name} has cleanup.policy={policy}; set it to delete, or Kafka will drop all but a key's last record: "
            f"{_alter_command(cluster, topic, 'cleanup.policy=delete,retention.ms=-1,retention.bytes=-1')}"
        )
        if name == cluster.name("journal"):
            raise Unsafe(complaint)
        yield complaint
    elif any(topic.settings.get(limit, "-1") != "-1" for limit in ("retention.ms", "retention.bytes")):
        yield (
            f"{name} loses old records; set retention.ms and retention.bytes to -1 to keep the audit trail: "
            f"{_alter_command(cluster, topic, 'retention.ms=-1,retention.bytes=-1')}"
        )


def reassignment(topics: Sequence[Topic], brokers: Sequence[dict[str, Any]], replicas: int) -> list[dict[str, Any]]:
    """Adds replicas, each in a new rack if there is one, on the broker that has fewest. None is moved."""
    racks = {broker["node_id"]: broker.get("rack") for broker in brokers}
    load = Counter(node for topic in topics for partition in topic.partitions for node in partition["replicas"])
    plan = []
    for topic in topics:
        for partition in sorted(topic.partitions, key=lambda partition: partition["partition"]):
            nodes = list(partition["replicas"])
            while len(nodes) < replicas:
                used = {racks.get(node) for node in nodes}
                *_, chosen = min((racks[node] in used, load[node], node) for node in racks if node not in nodes)
                nodes.append(chosen)
                load[chosen] += 1
            if len(nodes) > len(partition["replicas"]):
                plan.append({"topic": topic.name, "partition": partition["partition"], "replicas": nodes})
    return plan
