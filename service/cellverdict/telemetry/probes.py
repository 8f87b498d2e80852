"""`/healthz`, `/readyz` and `/metrics`."""

import time
from collections.abc import Callable
from typing import Protocol

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Gauge, generate_latest

STALLED_AFTER_SECONDS = 90
"""Longer than any run of deadlines that a loop can wait through in one turn."""


class Exposed(Protocol):
    """A program's metrics."""

    registry: CollectorRegistry
    ready: Gauge


class Status:
    """What each loop last said of itself. Healthy: all of them turn. Ready: none has anything in its way."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._turned: dict[str, float] = {}
        self._obstacles: dict[str, str] = {}

    def turned(self, loop: str, seconds_ago: float = 0) -> None:
        self._turned[loop] = self._clock() - seconds_ago

    def blocked(self, loop: str, obstacle: str) -> None:
        self._obstacles[loop] = obstacle

    def clear(self, loop: str) -> None:
        self._obstacles.pop(loop, None)

    def ended(self, loop: str) -> None:
        self._turned.pop(loop, None)
        self.clear(loop)

    def stalled(self) -> dict[str, str]:
        ages = {loop: self._clock() - last for loop, last in self._turned.items()}
        return {loop: f"has not turned for {age:.0f} s" for loop, age in ages.items() if age > STALLED_AFTER_SECONDS}

    def obstacles(self) -> dict[str, str]:
        return self._obstacles | self.stalled()


def _answer(problems: dict[str, str]) -> web.Response:
    return web.json_response({"ok": not problems, "problems": problems}, status=503 if problems else 200)


def probes(status: Status, metrics: Exposed) -> web.Application:
    async def healthz(_: web.Request) -> web.Response:
        return _answer(status.stalled())

    async def readyz(_: web.Request) -> web.Response:
        return _answer(status.obstacles())

    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=generate_latest(metrics.registry), headers={"Content-Type": CONTENT_TYPE_LATEST})

    metrics.ready.set_function(lambda: not status.obstacles())
    app = web.Application()
    app.add_routes([web.get("/healthz", healthz), web.get("/readyz", readyz), web.get("/metrics", scrape)])
    return app
