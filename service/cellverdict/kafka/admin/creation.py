"""Creates topics as durable as the cluster lets them be, and finds out which setting its policy refuses."""

from dataclasses import dataclass, field
from itertools import combinations

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic

from cellverdict.kafka.admin.durability import SAFE_REPLICAS
from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.problems import Denied, Problem

KEPT_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}
COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(128 * 1024 * 1024)}
_VITAL = {("cleanup.policy", "compact"), ("retention.ms", "-1")}
"""Kafka's defaults for these lose records. For the others, the check that follows judges the cluster's own value."""
_OF_SETTINGS = (
    errors.PolicyViolationError.errno,
    errors.InvalidConfigurationError.errno,
    errors.InvalidRequestError.errno,
)


class _Refused(Problem):
    def __init__(self, topic: NewTopic, code: int, message: str | None) -> None:
        self.code, self.said = code, message or errors.for_code(code).__name__
        super().__init__(
            f"cannot create topic {topic.name} with CELLVERDICT_PARTITIONS={topic.num_partitions} and "
            f"CELLVERDICT_REPLICAS={topic.replication_factor}: {self.said}"
        )


@dataclass
class Creation:
    admin: AIOKafkaAdminClient
    brokers: int
    replicas: int | None
    """None is as many as can be had, up to three."""
    trial: bool = False
    """Only asks whether it would work."""
    created: list[str] = field(default_factory=list)
    _left_out: dict[str, list[str]] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return [
            f"the cluster refuses {settings}, so its own default holds for {', '.join(names)}"
            for settings, names in self._left_out.items()
        ]

    async def create(self, name: str, partitions: int, keeping: dict[str, str]) -> None:
        """Raises Problem."""
        # More than there are brokers is worth a try: one that is down is not listed, but can be given a replica.
        *hopes, least = (
            [self.replicas] if self.replicas else range(SAFE_REPLICAS, min(self.brokers, SAFE_REPLICAS) - 1, -1)
        )
        for replicas in hopes:
            try:
                return await self._create(name, partitions, replicas, keeping)
            except _Refused:
                continue
        return await self._create(name, partitions, least, keeping)

    async def _create(self, name: str, partitions: int, replicas: int, keeping: dict[str, str]) -> None:
        in_sync = "2" if replicas >= SAFE_REPLICAS else "1"
        settings = {"min.insync.replicas": in_sync, "unclean.leader.election.enable": "false"} | keeping

        def topic(*without: str) -> NewTopic:
            return NewTopic(
                name, partitions, replicas, topic_configs={k: settings[k] for k in settings if k not in without}
            )

        if not (refusal := await self._ask(topic(), self.trial)):
            return
        if refusal.code not in _OF_SETTINGS:
            raise refusal
        # A policy need not say what it objects to, so this looks for the fewest settings that must go.
        for refused in (some for count in range(1, len(settings) + 1) for some in combinations(settings, count)):
            if not await self._ask(topic(*refused), trial=True):
                break
        else:
            raise refusal
        named = " and ".join(f"{setting}={settings[setting]}" for setting in refused)
        if any((setting, settings[setting]) in _VITAL for setting in refused):
            raise Problem(
                f"cannot create topic {name}: the cluster refuses {named} ({refusal.said}); have that allowed, "
                "or create the topics by other means, as docs/operations/clusters.md says"
            )
        if refusal := await self._ask(topic(*refused), self.trial):
            raise refusal
        self._left_out.setdefault(named, []).append(name)

    async def _ask(self, topic: NewTopic, trial: bool) -> _Refused | None:
        async with deadline():
            answer = await self.admin.create_topics([topic], validate_only=trial)
        ((_, code, message),) = answer.topic_errors  # aiokafka raises none of these
        if code in (errors.TopicAuthorizationFailedError.errno, errors.ClusterAuthorizationFailedError.errno):
            raise Denied(
                f"no permission to create topic {topic.name}; have an administrator run `cellverdict topics create`"
            )
        if code not in (0, errors.TopicAlreadyExistsError.errno):
            return _Refused(topic, code, message)
        if not code and not trial:
            self.created.append(topic.name)
        return None
