"""What differs between two revisions of a verdict, a series verdict or a car's values."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from typing import assert_never

from cellverdict.ledger.verdicts import abridge
from cellverdict.messages.outputs import (
    Chained,
    Note,
    SeriesVerdict,
    VehicleValues,
    Verdict,
)
from cellverdict.report.model.facts import Content, approval_facts, facts
from cellverdict.report.model.figures import amount, figures_of, in_order, message, name, number, part_name

_NONE = "none"
_KEY_DIGITS = 16
_ACCEPTANCE = {True: "accepted", False: "not accepted", None: "undecided"}


def changes(before: Chained | None, after: Chained) -> list[str]:
    """Short lines: the outcome, what changed in the inputs, then what followed from it. Empty if nothing differs.

    The lines hold users' text as it is, so whoever shows them must make it harmless.
    """
    if before is None:
        return [f"First {'values' if after['type'] == 'vehicle_values' else 'verdict'}: {after['outcome']}"]
    lines = list(_differences({"Outcome": before["outcome"]}, {"Outcome": after["outcome"]}))
    match after["type"]:
        case "verdict":
            assert before["type"] == "verdict"
            lines += _test_changes(before, after)
        case "series_verdict":
            assert before["type"] == "series_verdict"
            lines += _series_changes(before, after)
        case "vehicle_values":
            assert before["type"] == "vehicle_values"
            lines += _car_changes(before, after)
        case _:
            assert_never(after)
    # The members of a series share a factor set, whose changes are said once.
    return list(dict.fromkeys(lines))


def _test_changes(before: Verdict, after: Verdict) -> Iterator[str]:
    yield from _test_inputs(before, after)
    yield from _differences(_issued_under(before), _issued_under(after))
    yield from _figures(before, after)
    yield from _limits(before, after)
    yield from _new_notes(before, after)
    # A test that has lost its figures has lost their warnings too, which is no news.
    if after["values"]:
        yield from _former_warnings(before, after)


def _series_changes(before: SeriesVerdict, after: SeriesVerdict) -> Iterator[str]:
    yield from _series_inputs(before, after)
    yield from _differences(_issued_under(before) | _decided(before), _issued_under(after) | _decided(after))
    yield from _figures(before, after)
    yield from _new_notes(before, after)
    yield from _former_warnings(before, after)


def _car_changes(before: VehicleValues, after: VehicleValues) -> Iterator[str]:
    yield from content_changes("Vehicle", before["vehicle"], after["vehicle"])
    if before["interpolation"] and after["interpolation"]:
        yield from _differences(approval_facts(before["interpolation"]), approval_facts(after["interpolation"]))
    yield from _differences(_issued_under(before), _issued_under(after))
    yield from _figures(before, after)
    yield from _new_notes(before, after)
    if after["values"]:
        yield from _former_warnings(before, after)


def _differences(before: Mapping[str, str], after: Mapping[str, str]) -> Iterator[str]:
    for title in {**after, **before}:
        if before.get(title) != after.get(title):
            yield f"{title} {before.get(title, _NONE)} → {after.get(title, _NONE)}"


def content_changes(title: str, before: Content | None, after: Content | None, prefix: str = "") -> Iterator[str]:
    """A result or factor set. One that comes or goes as a whole is named, and not listed field by field."""
    if before == after:
        return
    old, new = (f"revision {content['revision']}" if content else _NONE for content in (before, after))
    if old != new:
        yield f"{prefix}{title} {old} → {new}"
    if before and after:
        for line in _differences({"Type": before["type"]} | facts(before), {"Type": after["type"]} | facts(after)):
            yield prefix + line


def _test_inputs(before: Verdict, after: Verdict) -> Iterator[str]:
    if before["withdrawal"] != after["withdrawal"]:
        voided = after["withdrawal"]
        yield f"Withdrawn up to revision {voided['revision']}: {voided['reason']}" if voided else "No longer withdrawn"
    yield from content_changes("Result", before["result"], after["result"])
    # A withdrawn test names no factor set, though the set itself is as it was.
    if "withdrawn" not in (before["outcome"], after["outcome"]):
        yield from content_changes("Factor set", before["factors"], after["factors"])


def _series_inputs(before: SeriesVerdict, after: SeriesVerdict) -> Iterator[str]:
    if before.get("abridged") != after.get("abridged"):
        # What one of them has left out for want of room is no change.
        before, after = deepcopy(before), deepcopy(after)
        abridge(after if before.get("abridged") else before)
    old, new = ({member["test_id"]: member for member in verdict["members"]} for verdict in (before, after))
    was_used, is_used = before["tests"], after["tests"]
    if added := [test for test in is_used if test not in was_used]:
        yield f"Now uses {', '.join(added)}"
    if dropped := [test for test in was_used if test not in is_used]:
        yield f"No longer uses {', '.join(dropped)}"
    if [test for test in was_used if test in is_used] != [test for test in is_used if test in was_used]:
        yield f"Order of tests {', '.join(was_used)} → {', '.join(is_used)}"
    was_beside, is_beside = old.keys() - was_used, new.keys() - is_used
    gone, come = (
        ("No longer waits for" if _only_waits(before) else "No longer rests on"),
        ("Waits for" if _only_waits(after) else "Also rests on"),
    )
    yield from (f"{gone} {test}" for test in sorted(was_beside - is_beside))
    yield from (f"{come} {test}" for test in sorted(is_beside - was_beside))
    for test in filter(old.__contains__, new):
        yield from content_changes("Result", old[test]["result"], new[test]["result"], f"{test}: ")
        yield from content_changes("Factor set", old[test]["factors"], new[test]["factors"])


def _only_waits(series: SeriesVerdict) -> bool:
    """Whether its one member beyond `tests` is the test that holds it. Others are those that a warning names."""
    return series["outcome"] == "held" and len(series["members"]) == len(series["tests"]) + 1


def _issued_under(verdict: Chained) -> dict[str, str]:
    found = {"Rules version": verdict["rules_version"]}
    if "signature" in verdict:
        found["Signing key"] = f"{verdict['signature']['key_id'][:_KEY_DIGITS]}…"
    return found


def _decided(series: SeriesVerdict) -> dict[str, str]:
    decisions = series["decisions"]
    found: dict[str, str] = {f"Decision on {name(q)}": decisions[q] for q in in_order(decisions)}
    found |= {f"Part {part_name(part)}": of["outcome"] for part, of in series.get("parts", {}).items()}
    return found | {"Declared CO2": _ACCEPTANCE[series["declared_co2_accepted"]]}


def _figures(before: Chained, after: Chained) -> Iterator[str]:
    """Figures that all come or all go follow from the outcome, and are not listed."""
    old, new = ({placed.title: placed.figure for placed in figures_of(verdict)} for verdict in (before, after))
    if not (old and new):
        return
    for title in {**new, **old}:
        was, now = old.get(title), new.get(title)
        texts = [amount(figure) if figure else _NONE for figure in (was, now)]
        outcomes = [figure.get("outcome") if figure else None for figure in (was, now)]
        turned = f" ({outcomes[0]} → {outcomes[1]})" if all(outcomes) and outcomes[0] != outcomes[1] else ""
        if texts[0] != texts[1]:
            yield f"{title} {texts[0]} → {texts[1]}{turned}"
        elif turned:
            yield f"{title} stays {texts[1]}{turned}"


def _limits(before: Verdict, after: Verdict) -> Iterator[str]:
    """Those that moved under one factor set, as with a vehicle's age. Any other shows as a change of the set."""
    if before["factors"] == after["factors"]:
        old, new = ({q: f["limit"] for q, f in v["values"].items() if "limit" in f} for v in (before, after))
        for quantity in in_order(old.keys() & new.keys()):
            if old[quantity] != new[quantity]:
                yield f"Limit of {name(quantity)} {number(old[quantity])} → {number(new[quantity])}"


def _new_notes(before: Chained, after: Chained) -> Iterator[str]:
    """New warnings, and why new rules leave a test without figures though its inputs are as they were."""
    if after["outcome"] in ("invalid", "held") and before["rules_version"] != after["rules_version"]:
        yield from (f"New reason: {said}" for said in _only_in(after["reasons"], before["reasons"]))
    yield from (f"New warning: {said}" for said in _only_in(after.get("warnings", ()), before.get("warnings", ())))


def _former_warnings(before: Chained, after: Chained) -> list[str]:
    return [f"No longer warns: {said}" for said in _only_in(before.get("warnings", ()), after.get("warnings", ()))]


def _only_in(notes: Sequence[Note], others: Sequence[Note]) -> list[str]:
    known = {(note["code"], note.get("quantity")) for note in others}
    return [message(note) for note in notes if (note["code"], note.get("quantity")) not in known]
