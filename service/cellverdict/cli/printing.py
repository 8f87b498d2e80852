"""Results go to standard output; errors and progress go to standard error."""

import sys
from typing import NoReturn

import orjson
import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from cellverdict.report.terminal.style import harmless

_WIDTH_OF_A_PIPE = 120


def stdout() -> Console:
    console = Console(highlight=False, emoji=False)
    if not console.is_terminal and console.width == 80:
        console.width = _WIDTH_OF_A_PIPE
    return console


def print_json(value: object) -> None:
    sys.stdout.buffer.write(orjson.dumps(value, option=orjson.OPT_APPEND_NEWLINE))


def tell(message: str, style: str = "") -> None:
    """Each line of `message` on one line of standard error."""
    console = Console(stderr=True, soft_wrap=True)
    for line in message.split("\n"):
        console.print(harmless(line, style))


def fail(message: str, status: int = 1) -> NoReturn:
    tell(f"error: {message}", "red")
    raise typer.Exit(status)


def progress(wanted: bool = True) -> Progress:
    """Bars that show on a terminal only, and leave nothing behind."""
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        disable=not (wanted and sys.stderr.isatty()),
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
