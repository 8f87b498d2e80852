"""The filters of `index/filters.py` as options, each under its name there."""

from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from cellverdict.index.filters import FILTERS, Given


def _option(name: str, metavar: str | None = None) -> Any:
    described = FILTERS[name]
    choices = f" One of {', '.join(described.choices)}." if metavar and described.choices else ""
    return typer.Option(metavar=metavar, help=described.says + choices, show_default=False, rich_help_panel="Filters")


@dataclass(frozen=True)
class FilterOptions:
    family: Annotated[list[str] | None, _option("family", "ID")] = None
    outcome: Annotated[list[str] | None, _option("outcome", "NAME")] = None
    purpose: Annotated[list[str] | None, _option("purpose", "NAME")] = None
    vehicle: Annotated[list[str] | None, _option("vehicle", "ID")] = None
    cell: Annotated[list[str] | None, _option("cell", "ID")] = None
    series: Annotated[str | None, _option("series", "ID")] = None
    search: Annotated[str | None, _option("search", "TEXT")] = None
    since: Annotated[str | None, _option("since", "DATE")] = None
    until: Annotated[str | None, _option("until", "DATE")] = None
    overturned: Annotated[bool | None, _option("overturned")] = None
    overturned_by: Annotated[str | None, _option("overturned_by", "REVISION")] = None
    contested: Annotated[bool | None, _option("contested")] = None
    reviewed: Annotated[str | None, _option("reviewed", "NAME")] = None

    def given(self) -> Given:
        """Unlike in an address, an empty value counts: an unset variable in a script must not select everything."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: _texts(value) for name, value in values.items() if value not in (None, [])}


def _texts(value: list[str] | str | bool) -> list[str]:
    if isinstance(value, bool):
        return ["yes" if value else "no"]
    return [text.strip() for text in ([value] if isinstance(value, str) else value)]
