"""What the service's loops share, and how each is kept going."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from cellverdict.judging.cache import CacheFolder
from cellverdict.judging.turns import Processor
from cellverdict.kafka.problems import Unsafe, explained, is_expected
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.canonical import Signer
from cellverdict.telemetry.logs import Log
from cellverdict.telemetry.metrics import Metrics
from cellverdict.telemetry.probes import Status

_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5.0


@dataclass
class Context:
    cluster: Cluster
    caches: CacheFolder
    session_seconds: float
    log: Log
    signer: Signer | None = None
    metrics: Metrics = field(default_factory=Metrics)
    status: Status = field(default_factory=Status)
    partitions: dict[str, int] = field(default_factory=dict)
    """Each topic's count, as it was checked."""
    usable: set[str] = field(default_factory=set)
    """The optional topics that exist, and that the service may use. It changes while the service runs."""
    output_ids: dict[str, list[str]] = field(default_factory=dict)
    """Tell each output topic from one that is created in its place."""
    processor: Processor = field(default_factory=Processor)
    unsafe: asyncio.Queue[Unsafe] = field(default_factory=asyncio.Queue)
    _troubles: dict[str, str] = field(default_factory=dict)

    def in_trouble(self, loop: str, error: Exception) -> None:
        """Not ready until `going_well`. A cause is logged once, however many loops meet it and however often."""
        cause = explained(error)
        if cause not in self._troubles.values():
            self.log.error("retrying", loop=loop, cause=cause, exc_info=None if is_expected(error) else error)
        self._troubles[loop] = cause
        self.status.blocked(loop, cause)

    def busy(self, loop: str, doing: str) -> None:
        self.status.turned(loop)
        self.status.blocked(loop, self._troubles.get(loop, doing))

    def restored(self, loop: str) -> None:
        """Ready, unless a trouble stands: that takes a turn without it to clear."""
        if loop not in self._troubles:
            self.status.clear(loop)

    def going_well(self, loop: str) -> None:
        self.status.turned(loop)
        self.status.clear(loop)
        if (cause := self._troubles.pop(loop, None)) and cause not in self._troubles.values():
            self.log.info("recovered", loop=loop)

    async def keep_going(self, loop: str, attempt: Callable[[], Awaitable[None]]) -> None:
        """Repeats `attempt` after each failure, until it returns."""
        pause = _FIRST_PAUSE
        try:
            while True:
                self.busy(loop, "starting")
                try:
                    return await attempt()
                except Unsafe as unsafe:
                    return self.unsafe.put_nowait(unsafe)
                except (Exception, asyncio.CancelledError) as error:
                    # aiokafka lets its own tasks' cancellations reach its callers.
                    if (task := asyncio.current_task()) and task.cancelling():
                        raise
                    pause = min(pause * 2, _LONGEST_PAUSE) if loop in self._troubles else _FIRST_PAUSE
                    self.in_trouble(loop, error if isinstance(error, Exception) else TimeoutError())
                    self.metrics.restarts.labels(loop.partition(" ")[0]).inc()
                await asyncio.sleep(pause)
        finally:
            self._troubles.pop(loop, None)
            self.status.ended(loop)
