"""A result or a factor set as a list of named facts: "Ki NOx" is "+2.4 mg/km"."""

import re
from collections.abc import Iterator

from cellverdict.messages.canonical import Json
from cellverdict.report.figures import PARTS, in_order, name, number
from cellverdict.rules.quantities import NAMES

_WORDS = {
    "standard": "Standard",
    "category": "Category",
    "ignition": "Ignition",
    "direct_injection": "Direct injection",
    "fuel": "Fuel",
    "cycle": "WLTC class",
    "valid_from": "Valid from",
    "valid_until": "Valid until",
    "source": "Source",
    "tested_at": "Tested at",
    "vehicle_id": "Vehicle",
    "engine_id": "Engine",
    "cell_id": "Cell",
    "odometer": "Mileage",
    "purpose": "Purpose",
    "series_id": "Series",
    "regeneration_occurred": "Regeneration occurred",
    "fuel_density": "Fuel density",
    "fuel_hydrogen_carbon_ratio": "Fuel H/C",
    "fuel_oxygen_carbon_ratio": "Fuel O/C",
    "declared_co2": "Declared CO2",
    "declared_fc": "Declared consumption",
    "cop_co2_rule": "CoP rule for CO2",
    "ki": "Ki",
    "evc": "EvC",
    "kr_up": "k_r up",
    "kr_down": "k_r down",
    "df": "DF",
    "fcf": "FCF",
    "limits": "Limit",
    "whtc": "WHTC",
    "whsc": "WHSC",
    "combined": "Measured",
    "phases": "Phase",
    "cvs": "CVS",
    "hydrogen_carbon_ratio": "H/C",
}
_RANK = {field: rank for rank, field in enumerate(_WORDS)}
_UNITS = {
    **{unit: unit.replace("_", "/") for unit in ("mg_km", "g_km", "l_100km", "km_l", "kg_l", "g_kg")},
    **{unit: unit for unit in ("km", "kg", "mg", "g", "ppm")},
    "per_km": "#/km",
    "kwh": "kWh",
    "percent": "%",
}
_WITH_UNIT = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")
_NOT_FACTS = ("type", "family_id", "test_id", "revision", "labels")


def facts(content: Json) -> dict[str, str]:
    """All that a result or factor set says, apart from its name and revision. Values carry their units."""
    found = dict(_facts({field: value for field, value in content.items() if field not in _NOT_FACTS}, ()))
    return found | {f'Label "{label}"': text for label, text in content.get("labels", {}).items()}


def _facts(fields: Json, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    split = {}
    for field, value in fields.items():
        with_unit = _WITH_UNIT.fullmatch(field)
        split[with_unit[1] if with_unit else field] = value, _UNITS[with_unit[2]] if with_unit else ""
    for stem in sorted(in_order(split), key=lambda stem: _RANK.get(stem, len(_RANK))):
        value, unit = split[stem]
        here = (*path, _WORDS.get(stem) or name(stem))
        if isinstance(value, dict) and "value" not in value:
            yield from _facts(value, here)
            continue
        title = "Extra-high phase" if stem == "extra_high" else " ".join(here)
        is_number = bool(unit) or stem in NAMES
        yield title[0].upper() + title[1:] if here[0] in PARTS else title, _text(value, unit, is_number)


def _text(value: object, unit: str, is_number: bool) -> str:
    if isinstance(value, dict):
        amount = number(value["value"])
        if value.get("kind") == "multiplicative":
            return f"×{amount}"
        return f"{'+' * ('kind' in value and not amount.startswith('-'))}{amount} {value['unit']}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{number(str(value))} {unit}".rstrip() if is_number else str(value)
