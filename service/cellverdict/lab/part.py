"""A process of the lab, which is started again whenever it ends."""

import signal
import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from cellverdict.broker.child import Child
from cellverdict.broker.jars import BrokerUnavailable
from cellverdict.lab.log_file import LogFile
from cellverdict.workflows.observer import Observer

_KILL_SECONDS = 2


@dataclass(frozen=True)
class Surroundings:
    """What all parts share."""

    logs: Path
    environment: Mapping[str, str]
    lock: int
    observer: Observer


class Part(ABC):
    FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0
    """The pause doubles at each failure. It starts anew when the part has run for as long as the longest."""

    def __init__(self, name: str, surroundings: Surroundings) -> None:
        self.name, self.log = name, LogFile(surroundings.logs / f"{name}.log")
        self.is_up = self.was_killed = False
        self.trouble: str | None = None
        """Why it does not run, until it is up again."""
        self._surroundings, self._observer = surroundings, surroundings.observer
        self._child: Child | None = None
        self._cause = ""
        """The last complaint of this run."""
        self._started = self._next_start = self._pause = 0.0

    @abstractmethod
    def _command(self) -> list[str]:
        """Raises OSError or BrokerUnavailable if the part cannot start now."""

    @abstractmethod
    def _heard(self, line: str) -> None:
        """Takes each line of the part's log."""

    @property
    def runs(self) -> bool:
        return self._child is not None and self._child.process.poll() is None

    def tend(self, *, may_start: bool = True) -> None:
        """Call it several times a second."""
        if self._child is not None:
            status = self._child.process.poll()
            for line in self.log.new_lines():
                self._heard(line)
            if status is not None:
                self.kill()
                self.was_killed = status == -signal.SIGKILL
                self._ended(status)
        elif may_start and time.monotonic() >= self._next_start:
            self._start()

    def ask_to_stop(self) -> None:
        if self._child is not None:
            self._child.process.terminate()

    def kill(self) -> None:
        if self._child is not None:
            self._child.kill(_KILL_SECONDS)
        self._child, self.is_up = None, False

    def _start(self) -> None:
        self._cause, self._started, shared = "", time.monotonic(), self._surroundings
        self.was_killed = False
        try:
            command = self._command()
            with self.log.opened() as log:
                self._child = Child(command, stdout=log, stderr=log, env=shared.environment, pass_fds=[shared.lock])
        except (OSError, BrokerUnavailable) as error:
            self._failed(f"cannot start: {error}")

    def _came_up(self) -> None:
        if self.trouble:
            self._observer.inform(f"{self.name} runs again")
        self.is_up, self.trouble, self._cause = True, None, ""

    def _ended(self, status: int) -> None:
        self._failed(self._why(status))

    def _why(self, status: int) -> str:
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        return f"has stopped: {self._cause or f'its exit status is {status}'}"

    def _failed(self, what: str) -> None:
        """The same trouble is told once, however long it lasts."""
        ran_long = time.monotonic() - self._started >= self.LONGEST_PAUSE
        self._pause = min(2 * self._pause, self.LONGEST_PAUSE) if self._pause and not ran_long else self.FIRST_PAUSE
        self._next_start = time.monotonic() + self._pause
        if (trouble := f"{self.name} {what.rstrip('.')}") != self.trouble:
            retry = f"Trying again in {self._pause:.0f} s, then less often"
            self._observer.warn(f"{trouble}. {retry}. Its log is {self.log.path}")
        self.trouble = trouble
