"""Shares the one thread between the partitions, and leaves room for heartbeats, commits and probes.

The judge is a plain function, and one message can keep it busy for seconds. So it runs in a greenlet, which can be
paused wherever it reads the ledger. Between two such reads lies the work on one test or car, at most. A thread could be
paused anywhere, but it would fight the event loop for the interpreter's lock at every call to SQLite or to a socket.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, nullcontext
from math import inf

from greenlet import getcurrent, greenlet

_TURN_SECONDS = 0.2
"""After this time a partition begins no further step, and commits."""
_LONGEST_TURN_SECONDS = 0.3
"""After this time it lets others go first, even in the middle of a step."""
_BUSY_SECONDS = 1
"""For so long after a full turn, a partition counts as busy."""
_SLICE_SECONDS = 0.05
"""After this time the event loop runs. Each time costs the judge its place in the processor's cache."""
_SHORT_SECONDS, _LONG_SECONDS = 0.003, 0.08
_REST_AFTER_A_LONG_SLICE = 0.25
"""A share of that slice. A verdict takes about ten exchanges with Kafka, and must not wait for a long slice at each."""
_LOOP_STEPS = 8
"""An answer from Kafka passes through about so many tasks, one for each turn of the event loop."""


class Processor:
    """One partition computes at a time, while the others commit."""

    def __init__(self) -> None:
        self._in_use, self._first_of_the_busy = asyncio.Lock(), asyncio.Lock()

    @asynccontextmanager
    async def turn(self, is_busy: bool) -> AsyncIterator[None]:
        """Busy partitions queue among themselves first. So any other waits for one of them, not for all."""
        async with self._first_of_the_busy if is_busy else nullcontext(), self._in_use:
            yield

    async def give_way(self) -> None:
        """For a task that has computed outside a turn, and is about to compute more."""
        async with self.turn(is_busy=True):
            await _let_the_loop_run()


class Turns:
    """Those of one partition."""

    def __init__(self, processor: Processor, had_a_turn: Callable[[float], None]) -> None:
        """`had_a_turn` is told how long the work has taken so far, without its waits for other partitions."""
        self._processor, self._had_a_turn = processor, had_a_turn
        self._pause_at = self._over_at = inf
        self._busy_until = -inf

    def pause(self) -> None:
        """The work calls this wherever it may be paused, or ended. Outside `run` it does nothing."""
        if time.monotonic() > self._pause_at:
            getcurrent().parent.switch()

    def is_over(self) -> bool:
        """Whether the work should return as soon as it can."""
        return time.monotonic() > self._over_at

    async def run(self, work: Callable[[], None], prepare: Callable[[], Awaitable[None]] | None = None) -> None:
        """Raises what `work` raises. If this is cancelled, `pause` raises an exception that the work must not catch.

        `prepare` is awaited once, when the first turn has come. All others wait for it, so it must not wait for Kafka.
        """
        running, taken, self._over_at = greenlet(work), 0.0, inf
        try:
            while not running.dead:
                async with self._processor.turn(is_busy=time.monotonic() < self._busy_until):
                    began = time.monotonic()
                    if prepare and not running:
                        await prepare()
                    self._over_at = min(self._over_at, began + _TURN_SECONDS)
                    while not running.dead and time.monotonic() - began < _LONGEST_TURN_SECONDS:
                        await self._slice_of(running)
                self._busy_until = time.monotonic() + _BUSY_SECONDS if self.is_over() else -inf
                self._had_a_turn(taken := taken + time.monotonic() - began)
        finally:
            if running:  # it has begun, and not ended
                running.throw()

    async def _slice_of(self, running: greenlet) -> None:
        self._pause_at, began = time.monotonic() + _SLICE_SECONDS, time.thread_time()
        try:
            running.switch()
        finally:
            self._pause_at = inf
        if (computed := time.thread_time() - began) > _LONG_SECONDS:
            await asyncio.sleep(computed * _REST_AFTER_A_LONG_SLICE)
        elif computed > _SHORT_SECONDS or not running.dead:
            await _let_the_loop_run()


async def _let_the_loop_run() -> None:
    for _ in range(_LOOP_STEPS):
        await asyncio.sleep(0)
