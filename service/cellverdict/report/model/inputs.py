"""A result or a factor set as a list of named facts: "Ki NOx" is "+2.4 mg/km"."""

import re
from collections.abc import Iterator

from cellverdict.messages.canonical import Fields, Json
from cellverdict.report.model.figures import Listed, in_order, name, number
from cellverdict.rules.quantities import NAMES

_WORDS = {
    "standard": "Standard",
    "category": "Category",
    "ignition": "Ignition",
    "direct_injection": "Direct injection",
    "fuel": "Fuel",
    "cycle": "WLTC class",
    "powertrain": "Powertrain",
    "pressure_charged": "Pressure-charged",
    "valid_from": "Valid from",
    "valid_until": "Valid until",
    "source": "Source",
    "valid": "Valid, as the cell says",
    "tested_at": "Tested at",
    "vehicle_id": "Vehicle",
    "engine_id": "Engine",
    "cell_id": "Cell",
    "odometer": "Mileage",
    "first_registered_on": "First registered",
    "run_in": "Run in",
    "purpose": "Purpose",
    "series_id": "Series",
    "regeneration_occurred": "Regeneration occurred",
    "fuel_density": "Fuel density",
    "fuel_hydrogen_carbon_ratio": "Fuel H/C",
    "fuel_oxygen_carbon_ratio": "Fuel O/C",
    "pn_cutoff": "PN cut-off",
    "declared_co2": "Declared CO2",
    "declared_fc": "Declared consumption",
    "cop_co2_rule": "CoP rule for CO2",
    "cop_plan": "CoP plan",
    "rcb_correction": "Battery correction",
    "k_co2": "K_CO2",
    "utility_distance": "Utility distance",
    "ki": "Ki",
    "evc": "EvC",
    "kr_up": "k_r up",
    "kr_down": "k_r down",
    "df": "DF",
    "fcf": "FCF",
    "log_deviation": "Log deviation",
    "limits": "Limit",
    "whtc": "WHTC",
    "whsc": "WHSC",
    "combined": "Measured",
    "phases": "Phase",
    "conditions": "Conditions",
    "iwr": "IWR",
    "rmsse": "RMSSE",
    "pm_filter": "PM filter",
    "depleting": "Depleting",
    "cycle_energy_demand": "energy demand of a cycle",
    "distance": "distance",
    "target_distance": "target distance",
    "battery_change": "battery change",
    "co2_before_rcb": "CO2 before battery correction",
    "volume": "volume",
    "humidity": "humidity",
    "cvs": "CVS",
    "hydrogen_carbon_ratio": "H/C",
}
_RANK = {field: rank for rank, field in enumerate(_WORDS)}
_UNITS = {
    **{unit: unit.replace("_", "/") for unit in ("mg_km", "g_km", "l_100km", "km_l", "kg_l", "g_kg", "km_h")},
    "mg_kwh": "mg/kWh",
    "g_kwh": "g/kWh",
    "per_kwh": "#/kWh",
    **{unit: unit for unit in ("km", "kg", "mg", "g", "ppm", "nm")},
    "per_km": "#/km",
    "kwh": "kWh",
    "wh": "Wh",
    "m3": "m³",
    "per_cm3": "#/cm³",
    "c": "°C",
    "hours": "h",
    "percent": "%",
}
_WITH_UNIT = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")
POWERTRAINS = {"ice": "combustion engine", "novc_hev": "hybrid with no plug", "ovc_hev": "plug-in hybrid"}
_NOT_FACTS = ("type", "family_id", "test_id", "revision", "labels")


def facts(content: Fields) -> dict[str, str]:
    """All that a result or factor set says, apart from its name and revision. Values carry their units."""
    found = dict(_facts({field: value for field, value in content.items() if field not in _NOT_FACTS}, ()))
    return found | {f'Label "{label}"': text for label, text in content.get("labels", {}).items()}


def arranged(content: Fields) -> tuple[dict[str, str], list[Listed]]:
    """The same facts, with those of the phases and of each depleting cycle side by side in tables."""
    depleting = dict(content.get("depleting", {}))
    tables = [_by_phase("Phases", content["phases"])] if content.get("phases") else []
    for cycle_number, cycle in enumerate(depleting.pop("cycles", ()), 1):
        combined = {"combined": cycle["combined"]} if "combined" in cycle else {}
        tables.append(_by_phase(f"Depleting cycle {cycle_number}", cycle["phases"] | combined))
    return facts({**content} | {"phases": {}, "depleting": depleting}), tables


def _by_phase(title: str, phases: Json) -> Listed:
    each = {name(phase).capitalize(): dict(_facts(phases[phase], ())) for phase in in_order(phases)}
    rows = dict.fromkeys(fact for said in each.values() for fact in said)
    return Listed([title, *each], [[fact, *(said.get(fact, "–") for said in each.values())] for fact in rows])


def _facts(fields: Json, path: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    split = {}
    for field, value in fields.items():
        with_unit = _WITH_UNIT.fullmatch(field)
        split[with_unit[1] if with_unit else field] = value, _UNITS[with_unit[2]] if with_unit else ""
    for stem in sorted(in_order(split), key=lambda stem: _RANK.get(stem, len(_RANK))):
        value, unit = split[stem]
        word = _WORDS.get(stem) or name(stem)
        here = (*path, word.lower() if path and stem in ("phases", "combined") else word)
        if isinstance(value, list):
            for cycle_number, cycle in enumerate(value, 1):
                yield from _facts(cycle, (*path, f"cycle {cycle_number},"))
        elif isinstance(value, dict) and "value" not in value:
            yield from _facts(value, here)
        elif stem == "powertrain":
            yield here[0], POWERTRAINS.get(value) or value
        else:
            title = "Extra-high phase" if stem == "extra_high" else " ".join(here)
            yield title[0].upper() + title[1:], _text(value, unit, bool(unit) or stem in NAMES)


def _text(value: object, unit: str, is_number: bool) -> str:
    if isinstance(value, dict):
        amount = number(value["value"])
        if value.get("kind") == "multiplicative":
            return f"×{amount}"
        sign = "+" if "kind" in value and not amount.startswith("-") else ""
        return f"{sign}{amount} {value['unit']}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{number(str(value))} {unit}".rstrip() if is_number else str(value)
