"""The service: waits for the cluster, runs intake and the judges, and stops in good order."""

import asyncio
import gc
import sys
import time

from cellverdict.judging.context import Context
from cellverdict.judging.group import Group
from cellverdict.judging.intake import Intake
from cellverdict.judging.optional_topics import OptionalTopics
from cellverdict.kafka.admin.checkpoints import output_ids
from cellverdict.kafka.admin.coordinators import check_coordinators
from cellverdict.kafka.admin.topics import ensure_topics
from cellverdict.kafka.client.clients import DEADLINE_SECONDS, end
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import NotLetIn, Problem, Unsafe
from cellverdict.telemetry.listening import listening
from cellverdict.telemetry.probes import probes
from cellverdict.telemetry.signals import when_told_to_stop

if sys.platform == "win32":
    from asyncio import new_event_loop
else:
    from uvloop import new_event_loop

LOOP = "broker"
_ASK_EVERY_SECONDS = 1
_LEAVE_SECONDS = 3


def until_signalled(context: Context, partitions: int, replicas: int | None, host: str, port: int) -> int:
    """Runs the service and its probes. Returns the exit status. Raises CannotListen."""

    async def with_probes() -> int:
        stop, cluster = asyncio.Event(), context.cluster
        when_told_to_stop(stop.set)
        context.busy(LOOP, "starting")
        async with listening(probes(context.status, context.metrics), host, port) as address:
            context.log.info("starting", kafka=cluster.bootstrap_servers, prefix=cluster.topic_prefix, http=address)
            if context.signer:
                context.log.info("signing", key_id=getattr(context.signer, "key_id", None))
            return await _serve(context, partitions, replicas, stop)

    gc.freeze()  # what was imported stays, and need not be searched for garbage again
    with asyncio.Runner(loop_factory=new_event_loop) as runner:
        return runner.run(with_probes())


async def _serve(context: Context, partitions: int, replicas: int | None, stop: asyncio.Event) -> int:
    """Runs until `stop` is set, or until going on would be unsafe. Returns the exit status."""
    running = asyncio.create_task(_Service(context, partitions, replicas).run())
    unsafe, stopped = asyncio.create_task(context.unsafe.get()), asyncio.create_task(stop.wait())
    await asyncio.wait([running, unsafe, stopped], return_when=asyncio.FIRST_COMPLETED)
    context.status.blocked("service", "stopping")
    if refused := unsafe.done():
        context.log.error("refusing_to_run", cause=str(unsafe.result()))
    await end(unsafe, stopped)
    if running.cancel():
        await asyncio.wait([running])
    if not running.cancelled():
        running.result()
    context.log.info("stopped")
    return int(refused)


class _Service:
    def __init__(self, context: Context, partitions: int, replicas: int | None) -> None:
        self._context, self._partitions, self._replicas = context, partitions, replicas
        self._was_let_in = False
        self._optional_topics = OptionalTopics(context, partitions, replicas)

    async def run(self) -> None:
        await self._context.keep_going(LOOP, self._attempt)

    async def _attempt(self) -> None:
        context = self._context
        try:
            layout = await ensure_topics(context.cluster, self._partitions, self._replicas)
        except NotLetIn as problem:
            # At the start this is a mistake in the settings. Later it may be a rotation of secrets half done.
            raise (problem if self._was_let_in else Unsafe(problem)) from None
        self._was_let_in, context.partitions = True, layout.partitions
        if layout.created:
            context.log.info("topics_created", topics=layout.created)
        for warning in layout.warnings:
            context.log.warning("topic_setting", cause=warning)
        await check_coordinators(context.cluster)
        with Line(context.cluster) as line:
            await self._optional_topics.take(layout, line)
            context.output_ids = await output_ids(line)

        intake, group = Intake(context), Group(context)
        loops = [asyncio.create_task(intake.run()), asyncio.create_task(group.run())]
        watching = asyncio.create_task(self._optional_topics.watch(layout))
        try:
            await self._watch_broker()
        finally:
            intake.stopping = group.stopping = True
            await end(watching)
            await group.stop_workers()
            await end(*loops, grace=_LEAVE_SECONDS)

    async def _watch_broker(self) -> None:
        """Raises once the cluster has been away so long that every client is better built anew, or a topic is gone."""
        context = self._context
        away_since: float | None = None
        was_ready = False
        with Line(context.cluster) as line:
            while True:
                try:
                    ids = await output_ids(line)
                except Problem as problem:
                    away_since = away_since or time.monotonic()
                    if time.monotonic() - away_since > DEADLINE_SECONDS:
                        raise
                    context.in_trouble(LOOP, problem)
                else:
                    if gone := [topic for topic, known in context.output_ids.items() if ids.get(topic) != known]:
                        raise Problem(f"{context.cluster.name(gone[0])} or the state was deleted, or may not be used")
                    away_since, context.output_ids = None, ids
                    context.going_well(LOOP)
                if (ready := not context.status.obstacles()) and not was_ready:
                    context.log.info("ready")
                was_ready = ready
                await asyncio.sleep(_ASK_EVERY_SECONDS)
