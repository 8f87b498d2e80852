"""A profile: a TOML file that says how one cell's or one publisher's files become messages."""

import codecs
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, get_args

from cellverdict.messages.canonical import Json
from cellverdict.messages.inputs.logs import DriveLog, EngineLog
from cellverdict.messages.kinds import INPUTS, InputTopic
from cellverdict.messages.numbers import read_number
from cellverdict.messages.reading import validated_as
from cellverdict.messages.refusal import Refusal, excerpt
from cellverdict.messages.spelling import documented, nearest
from cellverdict.sheets.columns.fields import TYPES, any_column, phase_names
from cellverdict.sheets.columns.headers import CYCLE, DATE, OWN, PHASE, TIME, Heading, heading_of
from cellverdict.sheets.columns.hints import why_unknown
from cellverdict.sheets.formats.grid import Cell, Stored, column_number
from cellverdict.sheets.layout.row_types import likeliest_types
from cellverdict.sheets.settings import DateOrder, DecimalSign, Hidden, Settings, known_encoding, zone_named

GUESS = "# GUESS"
"""Marks a line of a draft until a person has checked it."""
ROW, FILE = "@row", "@file"

_SETTINGS = ("decimal", "date_order", "time_zone", "encoding", "worksheet", "hidden", "short_rows")
_KEYS = ("columns", "values", "skip", "require", "missing", "log", *_SETTINGS)
_PIECE = re.compile(r"\{\{|}}|\{(?P<name>[^{}]*)}|[{}]|[^{}]+")
_CELL = re.compile(r"(?:'?(?P<worksheet>.+?)'?!)?\$?(?P<letters>[A-Za-z]{1,3})\$?(?P<row>[1-9][0-9]{0,6})")
_MOST_BYTES = 2**20
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Their(NamedTuple):
    """The cell of a row under this header."""

    header: str


class Fixed(NamedTuple):
    name: str
    worksheet: str | None
    column: int
    row: int


class Fact(NamedTuple):
    """ROW or FILE."""

    name: str


Piece = Their | Fixed | Fact | Cell


@dataclass(frozen=True)
class Source:
    """How one of our columns is filled."""

    key: str
    heading: Heading
    pieces: tuple[Piece, ...]
    replacements: dict[str, Cell]


@dataclass(frozen=True)
class Profile:
    name: str
    sources: tuple[Source, ...]
    skip: dict[Their | Fixed, tuple[str, ...]]
    require: dict[Fixed, str]
    missing: tuple[str, ...]
    settings: Settings
    guesses: int = 0
    """The lines that a draft marked, and nobody has confirmed."""
    log: Json = field(default_factory=dict)
    """The settings that are the same for every log of the cell."""

    @property
    def pieces(self) -> list[Piece]:
        return [*(piece for source in self.sources for piece in source.pieces), *self.skip, *self.require]

    @property
    def headers(self) -> list[str]:
        """None, for a form."""
        return list(dict.fromkeys(piece.header for piece in self.pieces if isinstance(piece, Their)))

    @property
    def topics(self) -> set[InputTopic]:
        """The topics that its messages are likely to be for."""
        names = frozenset(source.heading.name for source in self.sources)
        return {INPUTS[name].topic for name in likeliest_types(names, names) or TYPES}


def load_profile(path: Path) -> Profile:
    """Raises ValueError, naming the key at fault."""
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}") from None
    if len(data) > _MOST_BYTES:
        raise ValueError("is too large for a profile; give the TOML file that describes the sheets")
    return parse_profile(path.name, _decoded(data))


def parse_profile(name: str, text: str) -> Profile:
    """Raises ValueError."""
    try:
        document = tomllib.loads(re.sub(r"\r\n?", "\n", text).replace("\xa0", " "), parse_float=Decimal)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f'is not TOML: {error}. Text needs quotes, as in test_id = "{{@B3}}"') from None
    for key in document.keys() - _KEYS:
        raise ValueError(f"'{excerpt(key)}' is not a key of a profile; the nearest is {nearest(key, _KEYS)}")
    profile = Profile(
        name,
        tuple(_sources(_table(document, "columns"), _table(document, "values"))),
        _entries(document, "skip", _place, _texts),
        _entries(document, "require", _fixed, _text),
        _in("missing", document.get("missing", []), _texts),
        _settings(document),
        sum(GUESS in line and not line.lstrip().startswith("#") for line in text.splitlines()),
        _of_logs(document.get("log", {})),
    )
    if not profile.sources and ("log" not in document or profile.pieces):
        raise ValueError('has no [columns]; list ours there, as in test_id = "{Their header}"')
    if profile.headers and not any(isinstance(piece, Their) for s in profile.sources for piece in s.pieces):
        raise ValueError('[skip] names a header, but [columns] reads none; for a cell of a form write "@B4"')
    return profile


def tidy(text: str) -> str:
    return " ".join(text.split())


def _decoded(data: bytes) -> str:
    try:
        return data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not UTF-8, as TOML must be; save the profile as UTF-8") from None


def _in(place: str, value: Any, read: Callable[[Any], _Value]) -> _Value:
    try:
        return read(value)
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _table(document: dict[str, Any], key: str) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise ValueError(f"{key} must be a table, which starts with a line such as [{key}]")
    for stray in table.keys() & {*_SETTINGS, "missing"} if key != "skip" else ():
        raise ValueError(f"{stray} is under [{key}]; move it to the top of the file, above every table")
    return table


def _entries(
    document: dict[str, Any], table: str, read_key: Callable[[str], _Key], read_value: Callable[[Any], _Value]
) -> dict[_Key, _Value]:
    entries = _table(document, table).items()
    return {_in(f"[{table}]", key, read_key): _in(f"[{table}] {key}", value, read_value) for key, value in entries}


def _sources(columns: dict[str, Any], values: dict[str, Any]) -> Iterator[Source]:
    keys: dict[Heading, str] = {}
    for key in columns:
        if (first := keys.setdefault(_in(f"[columns] {key}", key, _heading), key)) != key:
            raise ValueError(f"[columns] {key}: repeats {first}; keep one")
    replaced = {}
    for key in values:
        heading = heading_of(key)
        if heading is None or (heading := _as_stated(heading)) not in keys:
            raise ValueError(f"[values.{key}]: [columns] has no such column; name ours here, not their header")
        replaced[heading] = {
            tidy(theirs): _in(f"[values.{key}] {theirs}", (ours, heading), _constant)
            for theirs, ours in _table(values, key).items()
        }
    for heading, key in keys.items():
        pieces = _in(f"[columns] {key}", (columns[key], heading), _pieces)
        yield Source(key, heading, pieces, replaced.get(heading, {}))


def _heading(key: str) -> Heading:
    heading = heading_of(key)
    if heading is None or not (any_column(heading.name) or heading.name in (DATE, TIME, PHASE, CYCLE, *phase_names())):
        raise ValueError(why_unknown(key, TYPES))
    return _as_stated(heading)


def _as_stated(heading: Heading) -> Heading:
    """A column that a profile names is always read, whichever words it uses."""
    return heading._replace(exact=True, remoteness=OWN, wording="" if heading.wording == "valid" else heading.wording)


def _pieces(given: tuple[object, Heading]) -> tuple[Piece, ...]:
    value, _ = given
    if not isinstance(value, str) or not re.search("[{}]", value):
        return (_constant(given),)
    pieces: list[Piece] = []
    for found in _PIECE.finditer(value.strip()):
        if found["name"] is None:
            if found[0] in ("{", "}"):
                raise ValueError(f"has a single {found[0]}; close it, or write two for the sign itself")
            pieces.append(found[0][0] if found[0] in ("{{", "}}") else found[0])
        elif (name := tidy(found["name"])).lower() in (ROW, FILE):
            pieces.append(Fact(name.lower()))
        elif name:
            pieces.append(_place(name))
        else:
            raise ValueError("has an empty {}; put their header in it, or a cell such as @B4")
    return tuple(pieces)


def _constant(given: tuple[object, Heading]) -> Cell:
    """A number of the profile has a decimal point, whatever the files have."""
    value, heading = given
    if isinstance(value, bool):
        return value
    text = _text(value)
    return Stored(read_number(text)) if heading.is_numeric and text else text


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if not isinstance(value, str | int | Decimal):
        raise ValueError(
            "must be a text in quotes, a number or a date. Put quotes around a name that has a point in it"
        )
    return str(value).upper() if isinstance(value, bool) else tidy(str(value))


def _texts(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else [value]))


def _place(name: str) -> Their | Fixed:
    return _fixed(name) if name.startswith("@") else Their(tidy(name))


def _fixed(name: str) -> Fixed:
    name = name.strip().removeprefix("@")
    found = _CELL.fullmatch(name)
    if found is None:
        raise ValueError(f"'{excerpt(name)}' is not a cell, such as B4 or Results!B4; there are also {ROW} and {FILE}")
    column = column_number(found["letters"])
    return Fixed(name if found["worksheet"] else name.upper(), found["worksheet"], column, int(found["row"]))


def _of_logs(table: object) -> Json:
    if not isinstance(table, dict):
        raise ValueError("log must be a table, which starts with the line [log]")
    for key in table:
        if documented(key, ("file", "sha256")):
            raise ValueError(f"[log] {key}: differs for each test, so give it in the result, or under [columns]")
    model = DriveLog if any(documented(key, ("cycle", "extra_high")) for key in table) else EngineLog
    try:
        log = validated_as(model, table | {"file": "any"}) if table else None
    except Refusal as refusal:
        raise ValueError(f"[log] {refusal.message}") from None
    return log.model_dump(mode="json", exclude_none=True, exclude={"file"}) if log else {}


def _settings(document: dict[str, Any]) -> Settings:
    def setting(key: str, read: Callable[[str], Any]) -> Any:
        return _in(key, document[key], lambda value: read(_text(value))) if key in document else None

    def one_of(choices: Any) -> Callable[[str], str]:
        def read(text: str) -> str:
            if name := documented(text, get_args(choices)):
                return name
            raise ValueError(f"must be one of {', '.join(get_args(choices))}, not '{excerpt(text)}'")

        return read

    return Settings(
        decimal=setting("decimal", one_of(DecimalSign)),
        date_order=setting("date_order", one_of(DateOrder)),
        time_zone=setting("time_zone", zone_named),
        encoding=setting("encoding", known_encoding),
        worksheets=_in("worksheet", document.get("worksheet", []), _texts),
        hidden=setting("hidden", one_of(Hidden)),
        short_rows=setting("short_rows", one_of(Literal["true", "false"])) == "true",
    )
