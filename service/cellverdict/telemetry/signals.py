"""The signals that ask a program to stop."""

import asyncio
import signal
from collections.abc import Callable

_STOPPING = ("SIGTERM", "SIGINT", "SIGBREAK")
"""The last exists on Windows alone."""


def when_told_to_stop(stop: Callable[[], object]) -> None:
    """Has the running event loop call `stop` at each of them. `loop.add_signal_handler` does not exist on Windows."""
    loop = asyncio.get_running_loop()
    for number in (getattr(signal, name) for name in _STOPPING if hasattr(signal, name)):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))
