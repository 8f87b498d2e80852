"""A child process that ends when this one does, however that comes about, even by kill -9."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

_PR_SET_PDEATHSIG = 1
_WATCHDOG = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"
"""Its input ends when we do."""


class Child:
    """It has a session of its own, so that Ctrl+C reaches only us, and we stop our children in order."""

    def __init__(self, command: Sequence[str], **options: Any) -> None:
        tie = _tie_by_the_kernel()
        self.process: subprocess.Popen[bytes] = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, start_new_session=True, preexec_fn=tie, **options
        )
        self._watchdog: subprocess.Popen[bytes] | None = None
        if tie is None:
            self._watchdog = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(self.process.pid)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    def kill(self, patience: float | None = None) -> None:
        """Also call it for a child that has ended. One that hangs on a mount may outlast `patience`."""
        for process in filter(None, (self._watchdog, self.process)):
            process.kill()
            with suppress(subprocess.TimeoutExpired):
                process.wait(patience)
            for pipe in filter(None, (process.stdin, process.stdout)):
                pipe.close()
        self._watchdog = None


def _tie_by_the_kernel() -> Callable[[], None] | None:
    """Linux can kill a child when the thread that started it ends. Only the main thread lasts long enough."""
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return None
    import ctypes

    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def tie() -> None:
        prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)

    return tie
