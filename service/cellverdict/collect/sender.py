"""Empties the outbox into Kafka, through any outage."""

import asyncio
from contextlib import suppress

from cellverdict.collect.context import Context
from cellverdict.collect.file_messages import refused
from cellverdict.kafka.client.denials import unless_denied
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.client.publishing import publish
from cellverdict.kafka.settings import Cluster

LOOP = "kafka"
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0


class Sender:
    def __init__(self, context: Context, cluster: Cluster, line: Line) -> None:
        self._context, self._cluster, self._line = context, cluster, line
        self._checked = self._stopping = False

    def stop(self) -> None:
        """`run` returns at the end of its turn."""
        self._stopping = True
        self._context.queued.set()

    async def run(self) -> None:
        queued, pause = self._context.queued, _FIRST_PAUSE
        while not self._stopping:
            queued.clear()
            if await self.send_all():
                pause = _FIRST_PAUSE
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LONGEST_PAUSE):
                        await queued.wait()
            else:
                await asyncio.sleep(pause := min(pause * 2, _LONGEST_PAUSE))

    async def send_all(self) -> bool:
        """Says whether all is sent. A failure is logged, and stands in the context's troubles."""
        try:
            await self._check_cluster()
            while await self._send_some():
                self._context.going_well(LOOP)
        except (Exception, asyncio.CancelledError) as error:
            # aiokafka lets its own tasks' cancellations reach its callers.
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            self._checked = False
            self._context.in_trouble(LOOP, error if isinstance(error, Exception) else TimeoutError())
            return False
        self._context.going_well(LOOP)
        return True

    async def _check_cluster(self) -> None:
        """Also while there is nothing to send, so that a wrong setting shows before a test depends on it."""
        cluster_id = (await self._line.metadata())["cluster_id"]
        if not self._checked:
            await required(self._cluster, "results")
            self._checked = True
        if cluster_id and self._context.outbox.is_new_cluster(cluster_id):
            self._context.log.warning("new_cluster", cause="it has none of the files, so all are published again")

    async def _send_some(self) -> bool:
        context = self._context
        waiting = context.outbox.next_to_send()
        if not waiting:
            return False
        messages = list(waiting.values())
        sending = publish(self._cluster, messages, lambda *_: None)
        if messages[0].channel != "factors":
            await sending
        elif await unless_denied(sending) is None:
            self._refuse_factors()
            return True
        for name, count in context.outbox.acknowledge(list(waiting)):
            if count:
                context.metrics.files.labels("published").inc()
                context.metrics.messages.inc(count)
                context.log.info("file_published", file=context.shown(name), messages=count)
            else:
                context.log.info("refusal_reported", file=context.shown(name))
        return True

    def _refuse_factors(self) -> None:
        """A cell's account may not set factors, and must not stop its results over a file that has some."""
        context = self._context
        cause = (
            f"this file has factors, and `collect` has no permission to write to {self._cluster.name('factors')}; "
            "nothing in it is published. Have an engineer publish the factors, and take them out of the folder"
        )
        for name in context.outbox.files_with_factors():
            refusal = refused(context.shown(name), "invalid", cause)
            context.outbox.refuse_factors(name, refusal)
            context.note_refusal(name, refusal)
