"""The regulations' figures, as data. Each table names its source and how far that was verified."""

import tomllib
from decimal import Decimal
from importlib.resources import files
from typing import Any


def _load(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text("utf-8"), parse_float=Decimal)


VEHICLES = _load("vehicles")
ENGINES = _load("engines")
SAMPLING = _load("sampling")
PRODUCTION = _load("production")
RAW = _load("raw")
HYBRIDS = _load("hybrids")
READINGS = _load("readings")
DRIVE = _load("drive")
CARS = _load("cars")
STUDIES = _load("studies")
CATALOGUE = _load("catalogue") | STUDIES["catalogue"] | DRIVE["catalogue"] | CARS["catalogue"]


def figures(table: dict[str, Any]) -> dict[str, Decimal]:
    """The numbers of a table, without its source."""
    return {name: Decimal(value) for name, value in table.items() if isinstance(value, int | Decimal)}
