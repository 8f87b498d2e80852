"""A plug-in hybrid's type approval: it needs a depleting test, and gives the weighted and electric figures."""

from cellverdict.rules.assessment import note
from cellverdict.rules.series.member import Member, SeriesAssessment
from cellverdict.rules.series.roll import DEPLETING, Roll
from cellverdict.rules.traced import Traced, formula, given, mean
from cellverdict.rules.wltp.consumption import fuel_of
from cellverdict.rules.wltp.electric import ROUNDING, equivalent_range, weighted

_AS_IN_THE_TEST = ("utility_factor", "co2_depleting", "ec_weighted", "ec_depleting", "cycle_range")
"""The figures that do not depend on the sustaining test."""


def find_depleting_test(series: SeriesAssessment, roll: Roll) -> None:
    """For an approval that has passed so far. Where no member taken has such a test, a later one serves [ours]."""
    _, family = series.members[-1].vehicle
    if family.factors.powertrain != "ovc_hev" or any(member.test.electric for member in series.members):
        return
    if later := next(roll.listed(DEPLETING), None):
        series.for_electric.append(Member.of(later))
    else:
        message = "A plug-in hybrid is approved only with a depleting test. Send a result that has `depleting`."
        series.conclude("continue", [note("more_tests_needed", message)])


def add_electric_figures(series: SeriesAssessment) -> None:
    """The mean of each figure that every member with a depleting test has. The approved values come first."""
    by_member = [
        _worked_out_again(series, member, f"electric.test_{number}.")
        for number, member in enumerate(series.members + series.for_electric, 1)
        if member.test.electric
    ]
    result, family = series.members[-1].vehicle
    fuel = fuel_of(result, family.fuel(result))
    for name in by_member[0] if by_member else ():
        if all(name in figures for figures in by_member):
            quantity = name.partition("_")[0]
            rounding = fuel.rounding if fuel and quantity == "fc" else ROUNDING["co2" if quantity == "co2" else name]
            value = mean([figures[name] for figures in by_member], "approval.electric")
            series.electric[name] = series.figure(f"electric.{name}", value, rounding)


def _worked_out_again(series: SeriesAssessment, member: Member, prefix: str) -> dict[str, Traced]:
    """One member's figures, with the approved CO2 and consumption as M_CS and fc_CS."""
    own = {name.removeprefix("electric."): v for name, v in member.test.unrounded.items() if "electric." in name}
    approved, depleting = series.unrounded, member.vehicle[0].depleting
    assert depleting is not None
    figures = {name: own[name] for name in _AS_IN_THE_TEST}

    for quantity in ("co2", "fc"):
        if quantity in approved and f"{quantity}_sum" in own:
            part, u = own[f"{quantity}_sum"], own["utility_factor"]
            whole = formula("electric.weighted", weighted, depleting_sum=part, u=u, sustaining=approved[quantity])
            figures[f"{quantity}_depleting"] = own[f"{quantity}_depleting"]
            figures[f"{quantity}_weighted"] = series.show(f"{prefix}{quantity}_weighted", whole)

    eaer = formula(
        "electric.range", equivalent_range, km=own["cycle_range"], co2_g=own["co2_mass"], sustaining_co2=approved["co2"]
    )
    series.show(f"{prefix}eaer", eaer)
    if eaer.exact > 0:
        recharged = given(depleting.recharged_energy_wh, "depleting.recharged_energy_wh")
        figures |= {"eaer": eaer, "ec": series.show(f"{prefix}ec", recharged.over(eaer, "electric.consumption"))}
    return figures
