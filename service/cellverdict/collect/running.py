"""Runs the watcher and the sender: side by side until told to stop, or each once."""

import asyncio
import math
import time

from cellverdict.collect import sender, watcher
from cellverdict.collect.context import Context
from cellverdict.kafka.client.clients import end
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.settings import Cluster
from cellverdict.sheets.choices import Choices
from cellverdict.telemetry.listening import listening
from cellverdict.telemetry.probes import probes
from cellverdict.telemetry.signals import when_told_to_stop

_FINISH_SECONDS = 2
_ROUNDS_OF_ONCE = 2
"""In the first the results become still, and in the second the logs that they name."""
_CLOCK_TICK = 0.02
"""By so much a sleep may end early on Windows."""


class Collector:
    def __init__(
        self, context: Context, cluster: Cluster, choices: Choices, still_seconds: float, accepted: str | None
    ) -> None:
        self._context, self._cluster, self._still_seconds = context, cluster, still_seconds
        self._line = Line(cluster)
        self._watcher = watcher.Watcher(context, choices, still_seconds)
        self._sender = sender.Sender(context, self._line, accepted)

    def _log_start(self, **more: str) -> None:
        context, cluster = self._context, self._cluster
        where = {"kafka": cluster.bootstrap_servers, "prefix": cluster.topic_prefix, **more}
        context.log.info("starting", folder=context.shown(""), memory=str(context.outbox.path), **where)

    async def until_signalled(self, host: str, port: int) -> None:
        """What is not sent by then stays in the outbox. Raises CannotListen."""
        context, stop = self._context, asyncio.Event()
        when_told_to_stop(stop.set)
        context.metrics.outbox.set_function(lambda: context.outbox.waiting)
        context.metrics.outbox_seconds.set_function(lambda: max(0, time.time() - (context.outbox.oldest or math.inf)))
        for name in (watcher.LOOP, sender.LOOP):
            context.status.turned(name)
            context.status.blocked(name, "starting")
        async with listening(probes(context.status, context.metrics), host, port) as address:
            self._log_start(http=address)
            with self._line:
                await self._run_until(stop)
        context.log.info("stopped", unsent_files=context.outbox.waiting)

    async def _run_until(self, stop: asyncio.Event) -> None:
        watching, sending, stopped = map(asyncio.create_task, (self._watcher.run(), self._sender.run(), stop.wait()))
        done, _ = await asyncio.wait([watching, sending, stopped], return_when=asyncio.FIRST_COMPLETED)
        self._context.status.blocked("collect", "stopping")
        await end(watching, stopped)
        # A send that is cut short is made again at the next start, so one under way gets a moment to end.
        self._sender.stop()
        await end(sending, grace=0 if sender.LOOP in self._context.troubles else _FINISH_SECONDS)
        for task in done:
            task.result()

    async def once(self) -> bool:
        """Says whether all went well: each file that is still could be read, is accepted, and is sent."""
        context, watching = self._context, self._watcher
        self._log_start()
        with self._line:
            await context.report_damage()
            await watching.look(once=True)
            for _ in range(_ROUNDS_OF_ONCE):
                if watching.unsettled:
                    await asyncio.sleep(self._still_seconds + _CLOCK_TICK)
                    await watching.look(once=True)
                await watching.look(once=True)  # for the logs that were named, and the results that waited for them
                if not watching.waiting_for_logs:
                    break
            await self._sender.once()
        faults = {
            "refused_files": len(context.outbox.refused & watching.present),
            "files_waiting_for_logs": watching.waiting_for_logs,
            "unopened_files": len(watching.closed),
            "unraised_changes": watching.unraised,
            "unsent_files": context.outbox.waiting,
        }
        context.log.info("stopped", unsettled_files=len(watching.unsettled), **faults)
        return not (context.troubles or context.was_damaged or any(faults.values()))
