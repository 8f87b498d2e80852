"""Verdicts from saved files or from the topics: record by record, or through the index."""

import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, nullcontext, suppress
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from cellverdict.cli.folders import index_parent
from cellverdict.cli.options import KafkaOptions, setting
from cellverdict.cli.printing import fail, progress, tell
from cellverdict.cli.running import each_value, on_kafka
from cellverdict.index.database import Damaged, Database, DiskRefuses
from cellverdict.index.queries import Index
from cellverdict.index.writing import Writer
from cellverdict.index.writing import output_in as output_in
from cellverdict.kafka.settings import Cluster
from cellverdict.messages.files import json_pieces

T = TypeVar("T")

_CONFLICTS = {"dead-letters": "a verdict that a conflict contests is not marked"}

SavedVerdicts = Annotated[
    list[Path] | None,
    typer.Option(
        "--from", metavar="FILE", help="Read saved verdicts (JSON Lines), and not the topic. May be repeated."
    ),
]
StateDir = Annotated[
    Path | None, setting("STATE_DIR", "Keeps the disposable index; by default the user's cache folder.", metavar="DIR")
]


def each_saved(files: Sequence[Path], kafka: KafkaOptions, take: Callable[[bytes, str], None]) -> None:
    """Calls `take` with the bytes and place of each record of the files, or with none of the verdicts topic."""
    if not files:
        each_value(kafka.cluster(), "verdicts", take)
    _each_piece(files, take)


def _each_piece(files: Sequence[Path], take: Callable[[bytes, str], None]) -> None:
    for path in files:
        try:
            with progress() as bars, nullcontext(sys.stdin.buffer) if str(path) == "-" else path.open("rb") as file:
                lines = bars.wrap_file(file, path.stat().st_size, description=path.name) if path.is_file() else file
                for line, payload in json_pieces(lines):
                    take(payload, f"{path}, line {line}")
        except BrokenPipeError:
            raise
        except OSError as error:
            fail(f"cannot read {path}: {error.strerror}", 2)


def index_of_files(files: Sequence[Path], families: Collection[str] = ()) -> Index:
    """A private index of these families, or of all. Exits with 1 if a record is no verdict, or is damaged."""
    try:
        database = Database(timed=False)
        with database.transaction():
            _each_piece(files, Writer(database, families).take_saved)
    except DiskRefuses as error:
        fail(error.advice)
    index = Index(database)
    _refuse_flaws(index, families)
    return index


def _refuse_flaws(index: Index, families: Collection[str]) -> None:
    if flaw := index.flaw(families):
        fail(flaw)


def ask_verdicts(
    files: Sequence[Path] | None,
    kafka: KafkaOptions,
    state_dir: Path | None,
    families: Collection[str],
    question: Callable[[Index], T],
) -> T:
    """As `ask_topics`, or of the files if there are any. Exits with 1 if a verdict of these families is damaged."""

    def checked(index: Index) -> T:
        _refuse_flaws(index, families)
        return question(index)

    if not files:
        return ask_topics(kafka.cluster(), state_dir, checked, needed=["verdicts"], wanted=_CONFLICTS)
    with closing(index_of_files(files, families)) as index:
        return question(index)


def ask_topics(
    cluster: Cluster,
    state_dir: Path | None,
    question: Callable[[Index], T],
    needed: Sequence[str],
    wanted: Mapping[str, str],
) -> T:
    """Brings the index up to date, and asks it. A question that meets damage is asked again, after a rebuild.

    `wanted` has the topics that it can do without, each with what is then lacking.
    """
    from cellverdict.index.feed import Feed

    feed = Feed(cluster, index_parent(state_dir), needed, wanted)

    def ask() -> T:
        on_kafka(feed.catch_up, f"Reading {cluster.name(needed[0])}")
        for topic, cause in feed.unread.items():
            tell(f"warning: {wanted[topic]}: {cause}", "yellow")
        with feed.index.snapshot():
            return question(feed.index)

    try:
        with suppress(Damaged):
            return ask()
        return ask()
    except (Damaged, DiskRefuses) as error:
        fail(error.advice)
    finally:
        feed.index.close()
