"""What people call a field, and its unit.

A field's unit is the end of its name, and its label is the rest: `target_distance_km` is the "target distance" in
"km". Where that does not read well, the field has a `Label` in its annotation.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Annotated, get_args, get_origin

from pydantic import BaseModel

QUANTITY_NAMES = {
    "co": "CO",
    "thc": "THC",
    "nmhc": "NMHC",
    "ch4": "CH4",
    "nox": "NOx",
    "thc_nox": "HC+NOx",
    "n2o": "N2O",
    "nh3": "NH3",
    "pm": "PM",
    "pn": "PN",
    "co2": "CO2",
    "fc": "Fuel consumption",
    "fe": "Fuel economy",
}
"""In the order in which figures and notes are listed. Stored verdicts hold these names, so they must not change."""

_UNITS = {
    **{unit: unit for unit in ("km", "kg", "mg", "g", "ppm", "nm", "rpm")},
    **{unit: unit.replace("_", "/") for unit in ("mg_km", "g_km", "l_100km", "km_l", "kg_l", "g_kg", "km_h")},
    "mg_kwh": "mg/kWh",
    "g_kwh": "g/kWh",
    "per_kwh": "#/kWh",
    "per_km": "#/km",
    "kwh": "kWh",
    "wh": "Wh",
    "kw": "kW",
    "m2": "m²",
    "m3": "m³",
    "kg_t": "kg/t",
    "n": "N",
    "n_km_h": "N/(km/h)",
    "n_km_h2": "N/(km/h)²",
    "per_cm3": "#/cm³",
    "c": "°C",
    "hours": "h",
    "percent": "%",
}
_WITH_UNIT = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")


@dataclass(frozen=True)
class Label:
    name: str
    """Of a list, what one item is called. A name that follows another starts in lower case: "Phase low distance"."""
    unit: str = ""
    """Needed only where the field's name does not end in a known unit."""
    choices: Mapping[str, str] = field(default_factory=dict, hash=False)
    """Words for the field's values, where those are codes."""


def stem_and_unit(field_name: str) -> tuple[str, str]:
    """`nox_mg_km` gives ("nox", "mg/km"), and `fcf` gives ("fcf", "")."""
    found = _WITH_UNIT.fullmatch(field_name)
    return (found[1], _UNITS[found[2]]) if found else (field_name, "")


@lru_cache(maxsize=4096)
def label_at(model: type[BaseModel], path: tuple[str, ...]) -> Label:
    """Of the field or map key at the end of `path`, such as ("phases", "low", "distance_km").

    A path leaves out the indexes of lists. A field of a later release is labelled by its name. The keys of a
    map such as `mean_ppm` have the map's unit.
    """
    stem, unit = stem_and_unit(path[-1])
    if not unit and len(path) > 1:
        unit = label_at(model, path[:-1]).unit
    label = _declared(model, path) or Label(QUANTITY_NAMES.get(stem) or stem.replace("_", " "))
    return replace(label, unit=label.unit or unit)


def _declared(annotation: object, path: Sequence[str]) -> Label | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if (info := annotation.model_fields.get(path[0])) is None:
            return None
        if len(path) > 1:
            return _declared(info.annotation, path[1:])
        return next((item for item in info.metadata if isinstance(item, Label)), None)
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is dict:
        return _declared(arguments[1], path[1:]) if len(path) > 1 else None
    inner = arguments[:1] if origin is Annotated else arguments  # of a list or a union
    return next(filter(None, (_declared(each, path) for each in inner)), None)
