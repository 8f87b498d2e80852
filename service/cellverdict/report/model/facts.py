"""A result or a factor set as a list of named facts: "Ki NOx" is "+2.4 mg/km".

Labels and units come from the messages' fields. A field that a later release adds is shown too, whatever its shape.
"""

from collections.abc import Collection, Iterator
from typing import cast

from pydantic import BaseModel

from cellverdict.messages.canonical import Fields
from cellverdict.messages.contents import ApprovalContent, FactorContent, FactorsContent, ResultContent, VehicleContent
from cellverdict.messages.inputs.logs import DriveLog, EngineLog
from cellverdict.messages.inputs.vehicles import Interpolation
from cellverdict.messages.inputs.wltp import WltpFactors
from cellverdict.messages.kinds import INPUTS
from cellverdict.messages.labels import QUANTITY_NAMES, Label, label_at, stem_and_unit
from cellverdict.report.model.figures import Listed, factor_text, in_order, is_number, long_list, name, number

Content = ResultContent | FactorsContent | VehicleContent
_Fact = tuple[str, str]
_Path = tuple[str, ...]

_MOST_LISTED = 10
"""Values of a list. A longer one is summed up."""
_SYMBOLS = ("f0", "f1", "f2")
_NOT_FACTS = ("type", "family_id", "test_id", "revision", "labels")
_WITH_A_LOG = ("drive", "cold", "hot", "run")
_NAMES_OF_A_LOG = {"file": "file", "sha256": "SHA-256"}
_MAPS_OF_A_LOG = {"channels": "channels", "units": "units", "delays_s": "delays"}
_ORDER = (
    *("standard", "category", "ignition", "direct_injection", "fuel", "cycle", "powertrain", "pressure_charged"),
    *("valid_from", "valid_until", "source", "valid", "tested_at", "vehicle_id", "engine_id", "cell_id", "odometer"),
    *("first_registered_on", "run_in", "purpose", "series_id", "regeneration_occurred", "fuel_density"),
    *("fuel_hydrogen_carbon_ratio", "fuel_oxygen_carbon_ratio", "pn_cutoff", "declared_co2", "declared_fc"),
    *("cop_co2_rule", "cop_plan", "rcb_correction", "k_co2", "utility_distance", "ki", "evc", "kr_up", "kr_down"),
    *("df", "fcf", "log_deviation", "limits", "whtc", "whsc", "combined", "phases", "conditions", "iwr", "rmsse"),
    *("pm_filter", "depleting", "cycle_energy_demand", "distance", "target_distance", "battery_change"),
    *("co2_as_driven", "co2_before_rcb", "volume", "humidity", "cvs", "hydrogen_carbon_ratio"),
)
"""The fields that are shown first, without their units. Phases and quantities follow, then any others."""
_RANK = {stem: rank for rank, stem in enumerate(_ORDER)}


def facts(content: Content, without: Collection[str] = ()) -> dict[str, str]:
    """All that a result or factor set says, apart from its name and revision. Values carry their units."""
    return _general(content, _without(content, without))


def approval_facts(approval: ApprovalContent) -> dict[str, str]:
    """Of the approval that a car's values embed."""
    return _of_the_family(approval) | dict(_of_object(Interpolation, (), (), _ends(approval)))


def approval_arranged(approval: ApprovalContent) -> tuple[dict[str, str], Listed]:
    """The same facts, with vehicles L and H side by side."""
    return _of_the_family(approval), ends_side_by_side(approval)


def ends_side_by_side(interpolation: Fields) -> Listed:
    ends = sorted(_ends(interpolation).items(), reverse=True)
    return _in_columns("Vehicle", {end[0].upper(): dict(_of_object(Interpolation, (end,), (), of)) for end, of in ends})


def _ends(approval: Fields) -> dict[str, Fields]:
    return {end: approval[end] for end in ("high", "low") if end in approval}


def _of_the_family(approval: Fields) -> dict[str, str]:
    of_the_block = {field: value for field, value in approval.items() if field in Interpolation.field_names}
    found = dict(_of_object(WltpFactors, (), (), _without(approval, of_the_block)))
    return found | dict(_of_object(Interpolation, (), (), _without(of_the_block, _ends(approval))))


def arranged(content: Content) -> tuple[dict[str, str], list[Listed]]:
    """The same facts, with those of the phases, of each depleting cycle, or of H and L side by side in tables."""
    if content["type"] == "wltp_factors" and (block := content.get("interpolation")):
        rest = _without(content, []) | {"interpolation": _without(block, _ends(block))}
        return _general(content, rest), [ends_side_by_side(block)]
    if content["type"] != "wltp":
        return _with_brief_logs(content, content), []
    model, depleting, tables = INPUTS[content["type"]].model, content.get("depleting", {}), []
    if phases := content["phases"]:
        tables.append(_side_by_side("Phases", model, {p: (("phases", p), phases[p]) for p in phases}))
    path = ("depleting", "cycles")
    for cycle_number, cycle in enumerate(depleting.get("cycles", ()), 1):
        parts: dict[str, tuple[_Path, Fields]] = {
            p: ((*path, "phases", p), fields) for p, fields in cycle["phases"].items()
        }
        if "combined" in cycle:
            parts["combined"] = (*path, "combined"), cycle["combined"]
        tables.append(_side_by_side(f"Depleting cycle {cycle_number}", model, parts))
    rest = _without(content, ["phases"]) | {"depleting": _without(depleting, ["cycles"])}
    return _with_brief_logs(content, rest), tables


def _with_brief_logs(content: Content, fields: Fields) -> dict[str, str]:
    """A log has dozens of settings. They come last, several in one fact, and once where both runs have the same."""
    logged = {part: fields[part] for part in _WITH_A_LOG if "log" in fields.get(part, ())}
    found = _general(content, {**fields, **{part: _without(of, ["log"]) for part, of in logged.items()}})
    logs = {part: dict(_of_a_log(part, of["log"])) for part, of in logged.items()}
    shared = {what: text for what, text in logs.get("cold", {}).items() if logs.get("hot", {}).get(what) == text}
    for part, log in logs.items():
        whose = "Log" if part == "run" else f"{part.capitalize()} log"
        found |= {f"{whose} {what}": text for what, text in log.items() if what not in shared}
    return found | {f"Log {what}": text for what, text in shared.items()}


def _of_a_log(part: str, log: Fields) -> Iterator[_Fact]:
    def together(path: _Path, fields: Fields) -> str:
        model = DriveLog if part == "drive" else EngineLog
        return ";".join(f"{title} {text}" for title, text in _of_object(model, path, ("",), fields)).strip()

    yield from ((what, str(log[field])) for field, what in _NAMES_OF_A_LOG.items() if field in log)
    if settings := _without(log, [*_NAMES_OF_A_LOG, *_MAPS_OF_A_LOG, "drift"]):
        yield "settings", together((), settings)
    yield from ((what, together((field,), log[field])) for field, what in _MAPS_OF_A_LOG.items() if log.get(field))
    for gas, check in log.get("drift", {}).items():
        yield f"drift check {name(gas)}", together(("drift", gas), check)


def _without(fields: Fields, unwanted: Collection[str]) -> dict[str, object]:
    return {field: value for field, value in fields.items() if field not in unwanted}


def _general(content: Content, fields: Fields) -> dict[str, str]:
    found = dict(_of_object(INPUTS[content["type"]].model, (), (), _without(fields, _NOT_FACTS)))
    return found | {f'Label "{label}"': text for label, text in content.get("labels", {}).items()}


def _side_by_side(title: str, model: type[BaseModel], parts: dict[str, tuple[_Path, Fields]]) -> Listed:
    """`parts` has the path and the fields of each column."""
    each = {}
    for part in in_order(parts):
        path, fields = parts[part]
        each[name(part).capitalize()] = dict(_of_object(model, path, (), fields))
    return _in_columns(title, each)


def _in_columns(title: str, each: dict[str, dict[str, str]]) -> Listed:
    rows = dict.fromkeys(fact for said in each.values() for fact in said)
    return Listed([title, *each], [[fact, *(said.get(fact, "–") for said in each.values())] for fact in rows])


def _of_object(model: type[BaseModel], path: _Path, words: _Path, fields: Fields) -> Iterator[_Fact]:
    """`path` leads to the object in `model`, and `words` start the title of each of its facts."""
    stems = {field: stem_and_unit(field)[0] for field in fields}
    order = sorted(in_order(stems.values()), key=lambda stem: _RANK.get(stem, len(_RANK)))
    for field in sorted(fields, key=lambda field: order.index(stems[field])):
        here, value = (*path, field), fields[field]
        label = label_at(model, here)
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            for item_number, item in enumerate(value, 1):
                yield from _of_object(model, here, (*words, f"{label.name} {item_number},"), item)
        elif (text := _text(value, label, stems[field] in QUANTITY_NAMES)) is None:
            yield from _of_object(model, here, (*words, label.name), value)
        else:
            title = " ".join((*words, label.name))
            yield title if title in _SYMBOLS else title[:1].upper() + title[1:], text


def _text(value: object, label: Label, is_quantity: bool) -> str | None:
    """None for an object whose fields are facts of their own."""
    match value:
        case dict():
            return _factor_or_limit(value)
        case bool():
            return "yes" if value else "no"
        case None | []:
            return "none"
        case list() if len(value) <= _MOST_LISTED and all(isinstance(span, list) and len(span) == 2 for span in value):
            return f"{', '.join(f'{start} to {end}' for start, end in value)} {label.unit}".rstrip()
        case list():
            listed = long_list(value) if len(value) > _MOST_LISTED else ", ".join(map(str, value))
            return f"{listed}, in {label.unit}" if label.unit else listed
    text = str(value)
    # An id may look like a number, and stays as it is.
    if (label.unit or is_quantity) and is_number(text):
        return f"{number(text)} {label.unit}".rstrip()
    return label.choices.get(text, text)


def _factor_or_limit(fields: Fields) -> str | None:
    if not (isinstance(value := fields.get("value"), str) and is_number(value)):
        return None
    match fields.get("kind"), sorted(fields):
        case ("multiplicative", ["kind", "value"]) | ("additive", ["kind", "unit", "value"]):
            return factor_text(cast(FactorContent, fields))
        case None, ["unit", "value"]:
            return f"{number(value)} {fields['unit']}"
    return None
