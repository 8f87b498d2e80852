"""Finds out, again and again, which of the optional topics the service can use."""

import asyncio

from aiokafka.errors import KafkaError

from cellverdict.judging.context import Context
from cellverdict.kafka.admin import permissions
from cellverdict.kafka.admin.topics import Layout, going_without, review_topics
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import not_allowed
from cellverdict.kafka.problems import Problem, Unsafe
from cellverdict.messages.kinds import OPTIONAL_TOPICS

_SHORTEST_PAUSE, _LONGEST_PAUSE = 2, 30
"""In seconds. The pause grows while nothing changes, because a broker logs each request that it denies."""


class OptionalTopics:
    """Keeps `context.usable` true."""

    def __init__(self, context: Context, partitions: int, replicas: int | None) -> None:
        self._context, self._partitions, self._replicas = context, partitions, replicas
        self._causes: dict[str, str] = {}
        """By each topic that cannot be used."""

    async def take(self, layout: Layout, line: Line) -> bool:
        """Says whether anything has changed. Raises Problem."""
        context = self._context
        needs = {topic: permissions.NEEDS["service"][topic] for topic in OPTIONAL_TOPICS}
        causes = {
            topic: f"{permissions.needed(context.cluster, 'service', topic, operations)}; {permissions.SEE}"
            for topic, operations in (await not_allowed(line, needs) or {}).items()
        }
        causes = layout.lacking | causes
        for topic in OPTIONAL_TOPICS:
            name = context.cluster.name(topic)
            context.metrics.topic_unusable.labels(topic).set(topic in causes)
            if topic not in causes:
                context.partitions[topic] = layout.partitions[topic]
                if topic in self._causes:
                    context.log.info("topic_usable", topic=name)
            elif causes[topic] != self._causes.get(topic):
                context.log.warning("topic_unusable", topic=name, cause=going_without(topic, causes[topic]))
        changed, self._causes = causes != self._causes, causes
        context.usable = OPTIONAL_TOPICS.keys() - causes.keys()
        return changed

    async def watch(self, layout: Layout) -> None:
        """Never returns. While the cluster is in trouble, which other loops report, all stays as it was."""
        context, pause = self._context, _SHORTEST_PAUSE
        with Line(context.cluster) as line:
            while True:
                await asyncio.sleep(pause)
                try:
                    if layout.lacking:
                        layout = await review_topics(context.cluster, self._partitions, self._replicas, create=True)
                        if layout.created:
                            context.log.info("topics_created", topics=layout.created)
                    changed = await self.take(layout, line)
                except (Problem, Unsafe, KafkaError, OSError):
                    continue
                pause = _SHORTEST_PAUSE if changed or not self._causes else min(2 * pause, _LONGEST_PAUSE)
