"""ISC is decided for each fuel, and CoP for each type of test. The series takes the worst of these parts [ours]."""

import heapq
from collections.abc import Iterable

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.messages.kinds import RESULTS
from cellverdict.rules.series.member import Candidate, SeriesAssessment
from cellverdict.rules.series.roll import FUELS, NO_PART, Roll, first_of_each, sample
from cellverdict.rules.series.sequence import take_in_turn
from cellverdict.rules.versions import Rules

_WORST_FIRST = ("fail", "held", "continue", "pass")


def decide_parts(purpose: Purpose, roll: Roll, rules: Rules) -> SeriesAssessment:
    """For CoP and ISC."""
    firsts = {
        part: first
        for part in (FUELS if purpose == "isc" else RESULTS)
        if (first := next(roll.listed(sample(part)), None))
    }
    if not firsts:
        return take_in_turn(purpose, roll.listed(sample(NO_PART)), rules)
    earliest = min(firsts, key=lambda part: firsts[part].place())

    parts = {}
    for part in firsts:
        members: Iterable[Candidate] = roll.listed(sample(part))
        if part == earliest:  # members that name no fuel take that of the first member that has one
            members = first_of_each(heapq.merge(members, roll.listed(sample(NO_PART)), key=Candidate.place), rules)
        parts[part] = take_in_turn(purpose, members, rules)
    if len(parts) == 1:
        return parts[earliest]
    series = _worst_of(parts)
    series.witnesses.append(firsts[earliest])  # it names the part, even where that was decided before it
    return series


def _worst_of(parts: dict[str, SeriesAssessment]) -> SeriesAssessment:
    series = SeriesAssessment()
    series.by_part = parts
    series.outcome = min((part.outcome for part in parts.values()), key=_WORST_FIRST.index)
    for name, part in parts.items():
        series.members += part.members
        series.witnesses += part.witnesses
        if part.outcome == series.outcome:
            series.reasons += [reason | {"message": f"{name.upper()}: {reason['message']}"} for reason in part.reasons]
        for quantity, decision in part.decisions.items():
            series.decisions[quantity] = min(decision, series.decisions.get(quantity, "pass"), key=_WORST_FIRST.index)
        for key, steps in part.trace.items():
            series.trace[key.replace("decision.", f"decision.{name}.")] = steps
    return series
