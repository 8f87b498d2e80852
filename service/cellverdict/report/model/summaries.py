"""A verdict or a factor set in a few words, for a heading or for a row of a list."""

from typing import assert_never

from cellverdict.messages.contents import FactorsContent
from cellverdict.messages.inputs.wltp import POWERTRAINS
from cellverdict.messages.kinds import RESULTS, name_of, specimen_id
from cellverdict.messages.outputs import (
    Chained,
    SeriesVerdict,
    Verdict,
)
from cellverdict.report.model.figures import (
    Listed,
    amount,
    in_order,
    limited_figures,
    message,
    name,
    number,
    part_name,
    share_of_limit,
)

PURPOSES = {"type_approval": "type approval", "cop": "CoP", "isc": "ISC"}
_STANDARDS = {"euro6": "Euro 6", "euro7": "Euro 7", "euro_vi": "Euro VI"}


def subject(verdict: Chained) -> str:
    """What it is about, within its family: "T-1003", or "series Q1"."""
    chain = name_of(verdict)
    return f"{chain.kind.subject} {chain.id}" if chain.kind.key_word else chain.id


def specimen(verdict: Verdict) -> str:
    """A test's vehicle or engine."""
    return specimen_id(verdict["result"])


def kind(verdict: Chained) -> str:
    """The purpose, such as "CoP"; for an engine's test, after its cycle."""
    match verdict["type"]:
        case "verdict":
            return _kind_of_test(verdict)
        case "series_verdict":
            return PURPOSES[verdict["purpose"]]
        case "vehicle_values":
            return "vehicle"
        case _:
            assert_never(verdict)


def _kind_of_test(verdict: Verdict) -> str:
    test = RESULTS[verdict["test_type"]]
    if verdict["purpose"] is None:
        return test.cycle
    purpose = PURPOSES[verdict["purpose"]]
    match test.specimen:
        case "vehicle":
            return purpose
        case "engine":
            return f"{test.cycle} {purpose}"
        case _:
            assert_never(test.specimen)


def signed(verdict: Chained) -> str:
    """Showing a signature is not checking it."""
    return f"It bears a signature of key {verdict['signature']['key_id']}, which `cellverdict verify --trust` checks."


def own_co2(verdict: Verdict) -> str:
    """Empty unless a CoP car has a declared CO2 from its family's interpolation."""
    if "individual" not in verdict:
        return ""
    own, final = amount(verdict["individual"]["co2"]), amount(verdict["values"]["co2"])
    return f"This car's own declared CO2 is {own}. CoP compares its final CO2 of {final} with that."


def nearest_limit(verdict: Chained) -> str:
    """The figure that uses most of its limit."""
    nearest = max(limited_figures(verdict), key=lambda placed: share_of_limit(placed.figure), default=None)
    if nearest is None:
        return ""
    part, quantity, figure = nearest
    where = f" in {name(part)}" if part else ""
    return f"{name(quantity)} {figure['value']} of {number(figure['limit'])} {figure['unit']}{where}"


def notes(verdict: Chained) -> list[str]:
    """Reasons, then warnings, then the outcome of each part of a series."""
    warnings = [f"Warning: {message(note)}" for note in verdict.get("warnings", ())]
    match verdict["type"]:
        case "verdict" | "vehicle_values":
            return [*map(message, verdict["reasons"]), *warnings]
        case "series_verdict":
            return [*_conclusions(verdict), *warnings, *_parts(verdict)]
        case _:
            assert_never(verdict)


def _conclusions(series: SeriesVerdict) -> list[str]:
    said = _reasons(series)
    if (accepted := series["declared_co2_accepted"]) is not None:
        said.append(f"The declared CO2 is {'accepted' if accepted else 'not accepted'}.")
    return said or [f"Decided after {len(series['tests'])} tests."]


def _reasons(verdict: SeriesVerdict) -> list[str]:
    """The quantities that keep a sample open share a line, or one for each of its parts."""
    waiting = [note for note in verdict["reasons"] if note["code"] == "more_tests_needed" and "quantity" in note]
    if len(waiting) < 2:
        return [message(note) for note in verdict["reasons"]]
    parts = {f" for {part_name(part)}": of["decisions"] for part, of in verdict.get("parts", {}).items()}
    lines = [
        f"Still open{part}: {', '.join(still_open)}. Run another test."
        for part, decisions in (parts or {"": verdict["decisions"]}).items()
        if (still_open := [name(q) for q in in_order(decisions) if decisions[q] == "continue"])
    ]
    return lines + [message(note) for note in verdict["reasons"] if note not in waiting]


def _parts(series: SeriesVerdict) -> list[str]:
    outcomes = ", ".join(f"{part_name(part)}: {of['outcome']}" for part, of in series.get("parts", {}).items())
    return [f"Each part is decided by itself. {outcomes}."] if outcomes else []


def approved_values(series: SeriesVerdict) -> Listed:
    """A figure a row; a phase a column, then the whole cycle."""
    phases, rows = in_order(series["phases"]), []
    for quantity in ("co2", "fc", "fe"):
        if cycle := series["values"].get(quantity):
            figures = [*(series["phases"][phase].get(quantity) for phase in phases), cycle]
            rows.append([f"{name(quantity)}, {cycle['unit']}", *(f["value"] if f else "" for f in figures)])
    return Listed(["", *map(name, phases), "cycle"], rows)


def description(factors: FactorsContent) -> list[str]:
    """The family as its factor set describes it: "Euro 6", "category M" and so on."""
    standard, ignition = _STANDARDS.get(factors["standard"], factors["standard"]), f"{factors['ignition']} ignition"
    match factors["type"]:
        case "wltp_factors":
            fuel, powertrain = factors.get("fuel"), POWERTRAINS.get(factors.get("powertrain", ""))
            category, cycle = f"category {factors['category']}", f"WLTC class {factors['cycle']}"
            return [word for word in (standard, category, ignition, fuel, powertrain, cycle) if word]
        case "engine_factors":
            return [standard, ignition, factors["fuel"]]
        case _:
            assert_never(factors)
