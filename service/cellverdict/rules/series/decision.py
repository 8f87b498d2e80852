"""A series' outcome: its parts, then the members that they left out, then the approved figures."""

from collections.abc import Iterable

from cellverdict.messages.inputs.wltp import Purpose
from cellverdict.rules.series.approved_electric import add_electric_figures, find_depleting_test
from cellverdict.rules.series.approved_values import add_approved_values
from cellverdict.rules.series.member import Candidate, SeriesAssessment
from cellverdict.rules.series.other_members import heed_other_members
from cellverdict.rules.series.parts import decide_parts
from cellverdict.rules.series.roll import ALL, GivenRoll, Roll
from cellverdict.rules.series.sequence import take_in_turn
from cellverdict.rules.versions import CURRENT, Rules


def assess_series(purpose: Purpose, candidates: Iterable[Candidate], rules: Rules = CURRENT) -> SeriesAssessment:
    """For members that are all at hand, in any order."""
    return assess_roll(purpose, GivenRoll(candidates, purpose, rules), rules)


def assess_roll(purpose: Purpose, roll: Roll, rules: Rules = CURRENT) -> SeriesAssessment:
    """Reads a bounded number of members, however many there are."""
    is_approval = purpose == "type_approval"
    series = take_in_turn(purpose, roll.listed(ALL), rules) if is_approval else decide_parts(purpose, roll, rules)
    if is_approval and series.outcome == "pass" and rules.approves_electric_figures:
        find_depleting_test(series, roll)
    if rules.ignores_no_member:
        heed_other_members(series, purpose, roll, rules)
    if is_approval and series.outcome == "pass":
        add_approved_values(series)
        if rules.approves_electric_figures:
            add_electric_figures(series)
    return series
