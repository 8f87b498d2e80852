"""A verdict or a factor set in a few words, for a heading or for a row of a list."""

from cellverdict.messages.canonical import Json
from cellverdict.report.model.figures import in_order, limited_figures, message, name, number, part_name, share_of_limit
from cellverdict.report.model.inputs import POWERTRAINS

PURPOSES = {"type_approval": "type approval", "cop": "CoP", "isc": "ISC"}
_STANDARDS = {"euro6": "Euro 6", "euro7": "Euro 7", "euro_vi": "Euro VI"}


def subject(verdict: Json) -> str:
    """The test or the series, within its family."""
    return str(verdict["test_id"]) if verdict["type"] == "verdict" else f"series {verdict['series_id']}"


def specimen(verdict: Json) -> str:
    """A test's vehicle or engine."""
    return str(verdict["result"].get("vehicle_id") or verdict["result"]["engine_id"])


def kind(verdict: Json) -> str:
    """The purpose; for an engine's test, after its cycle."""
    cycle, purpose = verdict.get("test_type", "").upper(), PURPOSES.get(verdict["purpose"])
    if purpose is None:
        return str(cycle)
    return purpose if cycle in ("", "WLTP") else f"{cycle} {purpose}"


def signed(verdict: Json) -> str:
    """Showing a signature is not checking it."""
    return f"It bears a signature of key {verdict['signature']['key_id']}, which `cellverdict verify --trust` checks."


def nearest_limit(verdict: Json) -> str:
    """The figure that uses most of its limit."""
    nearest = max(limited_figures(verdict), key=lambda placed: share_of_limit(placed.figure), default=None)
    if nearest is None:
        return ""
    part, quantity, figure = nearest
    where = f" in {name(part)}" if part else ""
    return f"{name(quantity)} {figure['value']} of {number(figure['limit'])} {figure['unit']}{where}"


def notes(verdict: Json) -> list[str]:
    """Reasons, then warnings, then the outcome of each part of a series."""
    reasons = _reasons(verdict)
    if verdict.get("declared_co2_accepted") is not None:
        reasons.append(f"The declared CO2 is {'accepted' if verdict['declared_co2_accepted'] else 'not accepted'}.")
    if verdict["type"] == "series_verdict" and not reasons:
        reasons.append(f"Decided after {len(verdict['tests'])} tests.")
    return reasons + [f"Warning: {message(note)}" for note in verdict.get("warnings", ())] + _parts(verdict)


def _reasons(verdict: Json) -> list[str]:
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


def _parts(series: Json) -> list[str]:
    outcomes = ", ".join(f"{part_name(part)}: {of['outcome']}" for part, of in series.get("parts", {}).items())
    return [f"Each part is decided by itself. {outcomes}."] if outcomes else []


def description(factors: Json) -> list[str]:
    words = (
        _STANDARDS.get(factors["standard"], factors["standard"]),
        "category" in factors and f"category {factors['category']}",
        f"{factors['ignition']} ignition",
        factors.get("fuel"),
        POWERTRAINS.get(factors.get("powertrain", "")),
        "cycle" in factors and f"WLTC class {factors['cycle']}",
    )
    return [word for word in words if word]
