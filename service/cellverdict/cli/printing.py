"""Results go to standard output; errors, warnings and progress go to standard error.

`rich` is imported only when it is used: a command that prints JSON starts faster without it.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import orjson

from cellverdict.workflows.observer import Advance, Observer

if TYPE_CHECKING:
    from rich.console import Console

_WIDTH_OF_A_PIPE = 120


def stdout() -> "Console":
    from rich.console import Console

    console = Console(highlight=False, emoji=False)
    if not console.is_terminal and console.width == 80:
        console.width = _WIDTH_OF_A_PIPE
    return console


def print_json(value: object) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))


def say(line: str, style: str = "") -> None:
    """One line of standard output. It may hold users' text, and is not wrapped, so that it can be copied."""
    from cellverdict.report.terminal.style import harmless

    stdout().print(harmless(line, style), soft_wrap=True)


def tell(message: str, style: str = "") -> None:
    """Each line of `message` on one line of standard error."""
    from rich.console import Console

    from cellverdict.report.terminal.style import harmless

    console = Console(stderr=True, soft_wrap=True)
    for line in message.split("\n"):
        console.print(harmless(line, style))


def warn(message: str) -> None:
    tell(f"warning: {message}", "yellow")


class Terminal(Observer):
    """Progress bars show on a terminal only, and leave nothing behind."""

    def __init__(self, *, bars: bool = True) -> None:
        self.shows_bars = bars and sys.stderr.isatty()

    def inform(self, message: str) -> None:
        tell(message)

    def notice(self, message: str) -> None:
        tell(f"notice: {message}", "yellow")

    def warn(self, message: str) -> None:
        warn(message)

    @contextmanager
    def progress(self, doing: str) -> Iterator[Advance]:
        if not self.shows_bars:
            with super().progress(doing) as advance:
                yield advance
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
            bar = bars.add_task(doing, total=None)
            yield lambda done, total: bars.update(bar, completed=done, total=total)
