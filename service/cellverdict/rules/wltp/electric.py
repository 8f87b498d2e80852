"""A plug-in hybrid's utility factors, and its weighted and electric figures."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from cellverdict.messages.inputs.values import DepletingPhase
from cellverdict.rules.assessment import Assessment, NotComputable
from cellverdict.rules.exact import Exact, exact, exp
from cellverdict.rules.rounding import Rounding, roundings
from cellverdict.rules.tables import HYBRIDS
from cellverdict.rules.traced import Traced, formula, given, sum_of_products, total
from cellverdict.rules.wltp.consumption import BurntFuel

ROUNDING = roundings(HYBRIDS["rounding"], "electric.rounding")
_C = [exact(coefficient) for coefficient in HYBRIDS["utility"]["coefficients"]]


class DrivenPhase(NamedTuple):
    """A phase j before the confirmation cycle, with its name in the trace, and its cycle's THC and CO."""

    name: str
    given: DepletingPhase
    thc: Traced | None
    co: Traced | None


def utility(km: Exact, utility_distance_km: Exact) -> Exact:
    """U_j, from the distance driven to the end of phase j."""
    x = min(km / utility_distance_km, Exact(1))
    return 1 - exp(-sum((c * x**power for power, c in enumerate(_C, 1)), Exact(0)))


def weighted(depleting_sum: Exact, u: Exact, sustaining: Exact) -> Exact:
    return depleting_sum + (1 - u) * sustaining


def weighted_energy(energy_sum: Exact, recharged_wh: Exact, change_wh: Exact) -> Exact:
    return energy_sum * recharged_wh / change_wh


def equivalent_range(km: Exact, co2_g: Exact, sustaining_co2: Exact) -> Exact:
    """EAER"""
    return km - co2_g / sustaining_co2


def add_electric_figures(
    test: Assessment,
    phases: Sequence[DrivenPhase],
    recharged_wh: Decimal,
    utility_distance_km: Decimal,
    fuel: BurntFuel | None,
) -> None:
    """`test` has the sustaining test's figures. Raises NotComputable."""

    def figure(name: str, value: Traced, rounding: Rounding | None = None) -> Traced:
        test.electric[name] = test.figure(f"electric.{name}", value, rounding or ROUNDING[name])
        return value.taken(f"electric.{name}", value.steps[-1]["rule"])

    def kept(name: str, value: Traced) -> Traced:
        """A sum that a type approval needs again, to put its approved values in place of the sustaining test's."""
        test.unrounded[f"electric.{name}"] = value
        return test.carried(f"electric.{name}", value)

    def add_weighted(quantity: str, values: Sequence[Traced], rounding: Rounding) -> None:
        part = kept(f"{quantity}_sum", sum_of_products(values, uf, "electric.sum"))
        figure(f"{quantity}_depleting", part.over(u, "electric.depleting"), rounding)
        whole = formula("electric.weighted", weighted, depleting_sum=part, u=u, sustaining=test.unrounded[quantity])
        figure(f"{quantity}_weighted", whole, rounding)

    co2 = [given(phase.given.co2_g_km) for phase in phases]
    km = [given(phase.given.distance_km) for phase in phases]
    change = [given(phase.given.battery_change_wh) for phase in phases]
    uf = _utility_factors(test, phases, km, given(utility_distance_km))
    u = figure("utility_factor", total(uf, "electric.utility"))

    add_weighted("co2", co2, ROUNDING["co2"])
    if fuel and "fc" in test.unrounded:
        fc = {p.name: fuel.consumption(p.thc, p.co)(m) for p, m in zip(phases, co2, strict=True) if p.thc and p.co}
        if len(fc) == len(phases):
            add_weighted("fc", [test.show(f"{name}.fc", value) for name, value in fc.items()], fuel.rounding)

    recharged, whole_change = given(recharged_wh, "depleting.recharged_energy_wh"), total(change, "electric.energy")
    if whole_change.exact >= 0:
        raise NotComputable(
            "Before the confirmation cycle the battery is not discharged. Give a discharge as a negative "
            "battery_change_wh."
        )
    per_km = [wh.over(distance, "electric.energy") for wh, distance in zip(change, km, strict=True)]
    energy = formula(
        "electric.energy",
        weighted_energy,
        energy_sum=test.show("electric.energy_sum", sum_of_products(per_km, uf, "electric.energy")),
        recharged_wh=recharged,
        change_wh=test.show("electric.battery", whole_change),
    )
    figure("ec_depleting", figure("ec_weighted", energy).over(u, "electric.depleting"))

    eaer = formula(
        "electric.range",
        equivalent_range,
        km=figure("cycle_range", total(km, "electric.range")),
        co2_g=kept("co2_mass", sum_of_products(co2, km, "electric.range")),
        sustaining_co2=test.unrounded["co2"],
    )
    if eaer.exact <= 0:
        raise NotComputable(
            "The depleting cycles emit as much CO2 as the sustaining test or more, which leaves no electric range. "
            "Check the CO2 of both."
        )
    figure("ec", recharged.over(figure("eaer", eaer), "electric.consumption"))


def _utility_factors(
    test: Assessment, phases: Sequence[DrivenPhase], km: Sequence[Traced], utility_distance: Traced
) -> list[Traced]:
    """UF_j = U_j − U_(j−1)"""
    rule, factors = "electric.utility", []
    so_far = before = given(Decimal(0))
    for phase, distance in zip(phases, km, strict=True):
        so_far = so_far.plus(distance, rule)
        u = formula(rule, utility, km=so_far, utility_distance_km=utility_distance)
        factors.append(test.show(f"{phase.name}.uf", u.minus(before, rule)))
        before = u
    return factors
