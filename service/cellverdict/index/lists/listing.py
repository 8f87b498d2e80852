"""What every list offers: lines for a terminal, rows for a spreadsheet, and objects for a program."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timezone
from decimal import Decimal
from typing import NamedTuple, Protocol

from rich.text import Text

from cellverdict.messages.kinds import CHAINED, ChainedType


class Digits(NamedTuple):
    """A figure, with every place that it was rounded to."""

    text: str


Value = str | int | Decimal | Digits | date | None


class Table(Protocol):
    """What a file is written from. Programs read `rows` by position, so a new column goes last."""

    title: str

    @property
    def about(self) -> str:
        """For a workbook: what its rows are. It is asked for after them."""

    def rows(self) -> Iterator[Sequence[Value]]:
        """The first is the header."""

    def objects(self) -> Iterator[Mapping[str, object]]: ...


class Listing(Table, Protocol):
    """What `list` shows on a terminal too."""

    def lines(self) -> Iterator[Sequence[Text]]:
        """The first is the header."""

    def summary(self) -> str:
        """Of the lines, rows or objects that were read last. Empty if there were none, and a filter may be why."""


def clock_and_zone(tested_at: str | None) -> tuple[datetime | None, str | None]:
    """A spreadsheet's times have no zone, so that of the cell's clock stands beside its time."""
    if tested_at is None:
        return None, None
    time = datetime.fromisoformat(tested_at)
    offset = time.utcoffset()
    return time.replace(tzinfo=None), None if offset is None else str(timezone(offset))


def in_utc(time: datetime | None) -> datetime | None:
    return time.replace(tzinfo=None, microsecond=0) if time else None


def in_words(outcomes: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in outcomes.items())


def summary_of(by_type: Mapping[ChainedType, Mapping[str, int]], contested: int) -> str:
    sentences = [
        f"{CHAINED[chained].subjects.capitalize()}: {in_words(outcomes)}."
        for chained, outcomes in by_type.items()
        if outcomes
    ]
    if contested:
        sentences.append(f"Contested: {contested:,}.")
    return " ".join(sentences)
