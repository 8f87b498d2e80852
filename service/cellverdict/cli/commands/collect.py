"""`cellverdict collect`"""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.inputs import SheetOptions
from cellverdict.cli.options import KafkaOptions, setting, with_groups
from cellverdict.cli.printing import fail

if TYPE_CHECKING:
    from cellverdict.collect.outbox import Memory

_PANEL = "Running unattended"


@dataclass(frozen=True)
class RunningOptions:
    state_dir: Annotated[
        Path | None, setting("STATE_DIR", "For its memory and outbox; by default in the user's cache folder.", _PANEL)
    ] = None
    http_host: Annotated[str, setting("HTTP_HOST", "Where metrics and probes are served.", _PANEL)] = "127.0.0.1"
    http_port: Annotated[int, setting("HTTP_PORT", "Their port; 0 picks a free one.", _PANEL, min=0, max=65535)] = 9466
    log_format: Annotated[
        Literal["auto", "json", "text"],
        setting("LOG_FORMAT", "auto is text on a terminal.", _PANEL, case_sensitive=False),
    ] = "auto"
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"],
        setting("LOG_LEVEL", "debug adds the Kafka client's lines.", _PANEL, case_sensitive=False),
    ] = "info"


@with_groups
def collect(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where a test cell writes its files.")],
    sheets: SheetOptions,
    kafka: KafkaOptions,
    running: RunningOptions,
    still_seconds: Annotated[
        float,
        setting("STILL_SECONDS", "A file is read once it has not changed for so long.", "Files", min=0, max=86400),
    ] = 5,
    include: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN", help="Read only such files, as '*.dat'. May be repeated.", rich_help_panel="Files"
        ),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATTERN", help="Leave out such files or folders. May be repeated.", rich_help_panel="Files"
        ),
    ] = None,
    once: Annotated[bool, typer.Option("--once", help="Publish what is there, and exit.")] = False,
) -> None:
    """Publish each file that appears in a folder or below it, whole and once.

    It never changes or deletes a file. One that is refused becomes a dead letter, and is read again when it changes.

    Examples:
      cellverdict collect /mnt/cell-3/results --profile cell-3.toml
      cellverdict collect results --include '*.xlsx' --exclude drafts --once
    """
    import asyncio

    from cellverdict.collect.context import Context
    from cellverdict.collect.folder import Folder
    from cellverdict.collect.running import CannotListen, Collector
    from cellverdict.telemetry.logs import open_log

    cluster, choices, folder = kafka.cluster(), sheets.choices(), folder.absolute()
    try:
        os.scandir(folder).close()
    except OSError as error:
        fail(f"cannot list the folder {folder}: {error.strerror}", 2)
    with _memory(running.state_dir, cluster.topic_prefix, folder) as memory:
        log = open_log(running.log_format, running.log_level)
        context = Context(Folder(folder, include or (), exclude or ()), memory, log)
        collector = Collector(context, cluster, choices, still_seconds)
        if once:
            raise typer.Exit(0 if asyncio.run(collector.once()) else 1)
        try:
            asyncio.run(collector.until_signalled(running.http_host, running.http_port))
        except CannotListen as error:
            fail(str(error), 2)


@contextmanager
def _memory(state_dir: Path | None, prefix: str, folder: Path) -> Iterator["Memory"]:
    """One for each folder and prefix, which one process has at a time."""
    import sqlite3

    from filelock import FileLock, Timeout

    from cellverdict.collect.outbox import LaterFormat, Memory

    name = sha256(os.fsencode(os.path.normcase(os.path.normpath(folder)))).hexdigest()[:16]
    path = (state_dir or user_cache()) / "collect" / prefix / f"{name}.sqlite"
    lock = FileLock(path.with_suffix(".lock"), timeout=2)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
        memory = Memory(path)
    except Timeout:
        fail(f"another `cellverdict collect` is already publishing {folder}")
    except LaterFormat as error:
        fail(str(error))
    except (OSError, sqlite3.Error) as error:
        fail(
            f"cannot keep a memory in {path.parent} ({error}); set CELLVERDICT_STATE_DIR to a folder on a local disk", 2
        )
    try:
        with closing(memory):
            yield memory
    finally:
        lock.release()
