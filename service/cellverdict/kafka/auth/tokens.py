"""Keeps a bearer token fresh for all clients of a process.

A broker may end a connection when the token that opened it expires. aiokafka then connects again, and asks here.
"""

import asyncio
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from typing import NamedTuple

from aiokafka.abc import AbstractTokenProvider

_PAUSE_SECONDS = 1
"""The least time between two requests to a source, however many connections wait."""
_USABLE_SHARE = 0.9
"""Of its lifetime, so that it does not expire on its way to the broker."""


class Token(NamedTuple):
    text: str
    seconds: float
    """How long it may be kept. With 0 its source is asked again for later connections."""


class Tokens(AbstractTokenProvider):  # type: ignore[misc]
    """Renews in the background halfway to the expiry, and after a failure halfway again, while the old token serves."""

    def __init__(self, source: Callable[[], Token], origin: str, extensions: Mapping[str, str]) -> None:
        """`source` blocks, and raises NoToken. `origin` names it in errors."""
        self._source, self.origin, self._extensions = source, origin, extensions
        self._text, self._usable_until = "", 0.0
        self._lock = threading.Lock()
        self._renewal: Future[str] | None = None
        self._answered_at = 0.0
        self._timer: threading.Timer | None = None

    async def token(self) -> str:
        """Raises NoToken."""
        if time.time() < self._usable_until:
            return self._text
        return await asyncio.wrap_future(self._renew())

    def extensions(self) -> Mapping[str, str]:
        return self._extensions

    def forget(self) -> None:
        """For when a broker has refused it. No other is fetched until one is wanted."""
        self._usable_until = 0
        self._plan_renewal()

    def _renew(self) -> Future[str]:
        with self._lock:
            if self._renewal is None or (
                self._renewal.done() and time.monotonic() - self._answered_at >= _PAUSE_SECONDS
            ):
                self._renewal = Future()
                self._renewal.set_running_or_notify_cancel()  # one who gives up waiting must not cancel it for all
                # Not in the loop's executor, which would keep the process from ending while a server hangs.
                threading.Thread(target=self._ask, args=[self._renewal], daemon=True).start()
            return self._renewal

    def _ask(self, renewal: Future[str]) -> None:
        asked_at = time.time()  # the wall clock, which also runs while a machine sleeps
        failure = None
        try:
            self._text, seconds = self._source()
            self._usable_until = asked_at + seconds * _USABLE_SHARE
        except Exception as error:
            failure = error
        self._answered_at = time.monotonic()
        self._plan_renewal()
        if failure:
            renewal.set_exception(failure)
        else:
            renewal.set_result(self._text)

    def _plan_renewal(self) -> None:
        if self._timer:
            self._timer.cancel()
        if (left := self._usable_until - time.time()) > 0:
            self._timer = threading.Timer(max(left / 2, _PAUSE_SECONDS), self._renew)
            self._timer.daemon = True
            self._timer.start()
