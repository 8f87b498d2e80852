"""`cellverdict collect`"""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cellverdict.cli.folders import user_cache
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions
from cellverdict.cli.options.long_running import SECTION, HttpPort, LogFormat, LogLevel, ProbesHost
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.workflows.errors import Failed, WrongCall

if TYPE_CHECKING:
    from cellverdict.collect.outbox import Outbox

_FILES = "Files"


@with_groups
def collect(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder in which a test cell writes its files.")],
    sheets: SheetOptions,
    kafka: KafkaOptions,
    include: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Read only files with such a name, as '*.dat'.", rich_help_panel=_FILES),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="PATTERN", help="Skip files and folders with such a name.", rich_help_panel=_FILES),
    ] = None,
    still_seconds: Annotated[
        float,
        setting(
            "STILL_SECONDS", "SECONDS", "Read a file when it has not changed for so long.", _FILES, min=0, max=86400
        ),
    ] = 5,
    state_dir: Annotated[
        Path | None, setting("STATE_DIR", "DIR", "The folder of the outbox. Default: the user's cache folder.", SECTION)
    ] = None,
    http_host: ProbesHost = "127.0.0.1",
    http_port: HttpPort = 9466,
    log_format: LogFormat = "auto",
    log_level: LogLevel = "info",
    once: Annotated[bool, typer.Option("--once", help="Publish what is there, and exit.")] = False,
) -> None:
    """Watch a folder, and publish each file that appears in it.

    It reads the folders below it too. Each file is published whole and once, and is never changed or deleted.
    A file that is refused becomes a dead letter, and is read again when it changes.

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
        raise WrongCall(f"cannot list the folder {folder}: {error.strerror}") from None
    with _outbox(state_dir, cluster.topic_prefix, folder) as outbox:
        log = open_log(log_format, log_level)
        context = Context(Folder(folder, include or (), exclude or ()), outbox, log)
        collector = Collector(context, cluster, choices, still_seconds)
        if once:
            raise typer.Exit(0 if asyncio.run(collector.once()) else 1)
        try:
            asyncio.run(collector.until_signalled(http_host, http_port))
        except CannotListen as error:
            raise WrongCall(str(error)) from None


@contextmanager
def _outbox(state_dir: Path | None, prefix: str, folder: Path) -> Iterator["Outbox"]:
    """One for each folder and prefix, which one process has at a time."""
    import sqlite3

    from filelock import FileLock, Timeout

    from cellverdict.collect.outbox import LaterFormat, Outbox

    name = sha256(os.fsencode(os.path.normcase(os.path.normpath(folder)))).hexdigest()[:16]
    path = (state_dir or user_cache()) / "collect" / prefix / f"{name}.sqlite"
    lock = FileLock(path.with_suffix(".lock"), timeout=2)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock.acquire()
        outbox = Outbox(path)
    except Timeout:
        raise Failed(f"another `cellverdict collect` is already publishing {folder}") from None
    except LaterFormat as error:
        raise Failed(str(error)) from None
    except (OSError, sqlite3.Error) as error:
        raise WrongCall(
            f"cannot keep the outbox in {path.parent} ({error}); set CELLVERDICT_STATE_DIR to a folder on a local disk"
        ) from None
    try:
        with closing(outbox):
            yield outbox
    finally:
        lock.release()
