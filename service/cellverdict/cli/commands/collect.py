"""`cellverdict collect`"""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.folders import if_at_home, user_cache, user_outboxes
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions
from cellverdict.cli.options.long_running import HttpPort, LogFormat, LogLevel, ProbesHost
from cellverdict.cli.options.sheets import SheetOptions
from cellverdict.workflows.errors import WrongCall

_FILES, _OUTBOX = "Files", "The outbox"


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
    no_factors: Annotated[
        bool,
        typer.Option(
            "--no-factors",
            envvar="CELLVERDICT_NO_FACTORS",
            help="Refuse files that have factors.",
            rich_help_panel=_FILES,
        ),
    ] = False,
    still_seconds: Annotated[
        float,
        setting(
            "STILL_SECONDS", "SECONDS", "Read a file when it has not changed for so long.", _FILES, min=0, max=86400
        ),
    ] = 5,
    outbox_dir: Annotated[
        Path | None,
        setting(
            "OUTBOX_DIR",
            "DIR",
            "The folder of unsent messages. Do not delete it. Default: the user's data folder.",
            _OUTBOX,
        ),
    ] = None,
    accept_cluster: Annotated[
        str | None,
        setting(
            "ACCEPT_CLUSTER", "ID", "Fill the new cluster that has this id, without waiting for a restore.", _OUTBOX
        ),
    ] = None,
    publish_again: Annotated[
        bool,
        typer.Option(
            "--publish-again", help="Send all that was sent before, and read all files again.", rich_help_panel=_OUTBOX
        ),
    ] = False,
    outbox_name: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Name the outbox, so that DIR may be moved.", rich_help_panel=_OUTBOX, hidden=True
        ),
    ] = None,
    state_dir: Annotated[
        Path | None, setting("STATE_DIR", "DIR", "Where release 0.2 kept the outbox, to move it from.", _OUTBOX)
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
    from cellverdict.collect.outbox.place import Places, opened_outbox
    from cellverdict.collect.running import Collector
    from cellverdict.telemetry.listening import CannotListen
    from cellverdict.telemetry.logs import open_log

    cluster, choices, folder = kafka.cluster(), sheets.choices(), folder.absolute()
    try:
        os.scandir(folder).close()
    except OSError as error:
        raise WrongCall(f"cannot list the folder {folder}: {error.strerror}") from None
    if outbox_name is not None and not re.fullmatch(r"\w[\w.-]{0,99}", outbox_name):
        raise WrongCall("--outbox-name may have only letters, digits, and the signs _ . - after the first")
    log = open_log(log_format, log_level)
    places = Places(
        outbox_dir, if_at_home(user_outboxes), [*filter(None, (state_dir, if_at_home(user_cache)))], outbox_name
    )
    with opened_outbox(places, cluster.topic_prefix, folder, log, again=publish_again) as outbox:
        context = Context(Folder(folder, include or (), exclude or ()), outbox, log, takes_factors=not no_factors)
        collector = Collector(context, cluster, choices, still_seconds, accept_cluster)
        if once:
            raise typer.Exit(0 if asyncio.run(collector.once()) else 1)
        try:
            asyncio.run(collector.until_signalled(http_host, http_port))
        except CannotListen as error:
            raise WrongCall(f"{error}; give each `collect` its own --http-port") from None
