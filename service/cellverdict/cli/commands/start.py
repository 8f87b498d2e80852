"""`cellverdict start`"""

import os
import signal
import sys
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from cellverdict.cli.commands.broker import kafka_jars
from cellverdict.cli.options.general import setting, with_groups
from cellverdict.cli.printing import Terminal, say
from cellverdict.workflows.errors import WrongCall

if TYPE_CHECKING:
    from cellverdict.lab.running import Lab

_PORTS, _LOST = "Ports", "A lab that was lost"


@with_groups
def start(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The lab's folder. It is created if it is missing.")],
    port: Annotated[
        int | None,
        typer.Option(
            "--port", min=0, max=65535, metavar="PORT", help="Kafka's port. Default: 9092.", rich_help_panel=_PORTS
        ),
    ] = None,
    http_port: Annotated[
        int | None, setting("HTTP_PORT", "PORT", "The console's port. Default: 9465.", _PORTS, min=0, max=65535)
    ] = None,
    restore: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fill the lab from this backup first.", rich_help_panel=_LOST)
    ] = None,
    accept_loss: Annotated[
        bool,
        typer.Option("--accept-loss", help="There is no backup: start with an empty record.", rich_help_panel=_LOST),
    ] = False,
    topic_prefix: Annotated[
        str | None, setting("TOPIC_PREFIX", "NAME", "Of a new lab. Default: emissions.", "Kafka", rare=True)
    ] = None,
) -> None:
    """Run a whole lab on this computer, with all its data in one folder.

    It runs Kafka, the service, the console and the collectors until Ctrl+C, and makes a backup each day. Put results in
    DIR/inbox, and factors in DIR/factors. DIR/lab.toml adds more folders. Other commands reach it with --lab DIR.

    Examples:
      cellverdict start lab
      cellverdict start new-lab --restore 2026-03-02.backup
    """
    import logging

    from cellverdict.broker.process import free_port
    from cellverdict.lab.folder import LabFolder
    from cellverdict.lab.recovery import Recovery
    from cellverdict.lab.running import Lab
    from cellverdict.lab.settings import settings_of

    if restore and accept_loss:
        raise WrongCall("give --restore or --accept-loss, not both")
    logging.disable()  # aiokafka reports every retry
    place, log = LabFolder(folder), _Lines()
    ports = {name: at or free_port() for name, at in {"port": port, "http_port": http_port}.items() if at is not None}
    lab = Lab(place, settings_of(place).model_copy(update=ports), log)
    _interrupt_on_signals()
    with suppress(KeyboardInterrupt):
        lab.run(Recovery(restore, accept_loss), topic_prefix, kafka_jars, partial(_welcome, lab, folder))
    log.inform("the lab has stopped")


def _interrupt_on_signals() -> None:
    """Only the first interrupts, so that a second Ctrl+C does not cut the orderly stop short."""
    numbers = [signal.SIGTERM, signal.SIGINT]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)

    def interrupt(*_: object) -> NoReturn:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)


def _print(text: str, style: str = "") -> None:
    """The lab goes on when whoever read its output has left."""
    try:
        for line in text.split("\n"):
            say(line, style)
    except (OSError, SystemExit):  # rich exits at a broken pipe
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Lines(Terminal):
    def inform(self, message: str) -> None:
        _print(f"{time.strftime('%H:%M:%S')} {message}")

    def warn(self, message: str) -> None:
        _print(f"{time.strftime('%H:%M:%S')} warning: {message}", "yellow")


def _welcome(lab: "Lab", folder: Path, troubles: list[str]) -> None:
    from cellverdict.lab.settings import FACTORS

    settings = lab.settings
    rows = [
        ("Console", lab.console),
        *(("Factors" if name == FACTORS else "Results", str(one.path)) for name, one in settings.folders.items()),
        ("Backups", f"{lab.backups} (one a day; the last {settings.backups.keep} are kept)"),
        ("Settings", str(lab.folder.settings)),
        ("Kafka", lab.kafka),
    ]
    if troubles:
        _print("\n".join(["\nThe lab has started, but not all of it works:", *(f"  {t}" for t in troubles)]), "yellow")
    else:
        _print("\nThe lab is ready.", "bold")
    _print("\n".join(["", *(f"  {name:<9} {value}" for name, value in rows), ""]))
    _print(f"Other commands reach it with --lab, as in `cellverdict status --lab {folder}`. Ctrl+C stops it.\n")
