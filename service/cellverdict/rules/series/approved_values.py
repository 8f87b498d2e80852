"""The figures of a passed type approval, from its members' unrounded values."""

from cellverdict.rules.quantities import NAMES
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.traced import Traced, Weights, given, harmonic_mean, mean
from cellverdict.rules.wltp.consumption import BurntFuel, fuel_of, other_unit
from cellverdict.rules.wltp.family import ROUNDING, DeclaredConsumption

_MEAN = "approval.mean"


def _of_all(series: SeriesAssessment, name: str) -> list[Traced]:
    """Every member's value, or nothing if one of them lacks it."""
    values = [member.test.unrounded[name] for member in series.members if name in member.test.unrounded]
    return values if len(values) == len(series.members) else []


def add_approved_values(series: SeriesAssessment) -> None:
    """With the first member's limits, and the latest member's fuel, cycle and declared values."""
    limits, (result, family) = series.members[0].test.limits, series.members[-1].vehicle
    for quantity in NAMES:
        if quantity not in ("co2", "fc", "fe") and (values := _of_all(series, quantity)):
            series.values[quantity] = series.figure(
                quantity, mean(values, _MEAN), ROUNDING[quantity], limits.get(quantity)
            )
    distances = family.cycle_of(result).theoretical_weights(result)
    _add_co2(series, distances)

    fuel = fuel_of(result, family.fuel(result))
    if fuel is not None and _of_all(series, "fc"):
        declared = family.declared_consumption(result)
        if series.declared_co2_accepted and declared is not None:
            _add_declared_consumption(series, fuel, declared, distances)
        else:
            fuel.add_figures(series)
        for prefix, figures in series.parts():
            if not _of_all(series, f"{prefix}fe"):
                figures.pop("fe", None)


def _add_co2(series: SeriesAssessment, distances: Weights) -> None:
    result, family = series.members[-1].vehicle
    phases = {name: mean(values, _MEAN) for name in family.cycle.phases if (values := _of_all(series, f"{name}.co2"))}
    declared = family.declared_co2(result)
    if series.declared_co2_accepted and declared is not None:
        co2, rule = given(declared, "declared_co2_g_km", "approval.declared"), "approval.co2_af"
        together = distances.mean_of(list(phases.values()), rule) if len(phases) == len(family.cycle.phases) else None
        if together is not None and together.exact > 0:
            co2_af = series.show("co2_af", co2.over(series.show("phases.co2", together), rule))
            series.adjustment_factors["co2"] = co2_af.text
            phases = {name: value.times(co2_af, rule) for name, value in phases.items()}
        else:
            phases = {}  # CO2_AF needs the whole cycle, and some CO2 in it
    else:
        co2 = mean(_of_all(series, "co2"), _MEAN)
    series.values["co2"] = series.figure("co2", co2, ROUNDING["co2"])
    for name, value in phases.items():
        series.phases[name] = {"co2": series.figure(f"{name}.co2", value, ROUNDING["co2"])}


def _add_declared_consumption(
    series: SeriesAssessment, fuel: BurntFuel, declared: DeclaredConsumption, distances: Weights
) -> None:
    """In l/100km means are arithmetic; in km/l they are harmonic, over the tests and over the phases alike."""
    in_km_l, rule = declared.quantity == "fe", "approval.fc_af"
    cycle = given(declared.value, "declared_fc_km_l" if in_km_l else "declared_fc_l_100km", "approval.declared")
    series.values |= fuel.figures(series, "", cycle, in_km_l)
    if not series.phases:
        return
    fc = {name: _of_all(series, f"{name}.fc") for name in series.phases}

    # A hybrid's phase that burnt nothing has no km/l. In l/100km the same figures can still be had.
    harmonic = in_km_l and all(value.exact > 0 for values in fc.values() for value in values)
    means = {
        name: harmonic_mean([other_unit(value) for value in values], _MEAN) if harmonic else mean(values, _MEAN)
        for name, values in fc.items()
    }
    together = distances.mean_of(list(means.values()), rule, harmonic)
    series.show("phases.fe" if harmonic else "phases.fc", together)
    if in_km_l == harmonic:
        fc_af = series.show("fc_af", cycle.over(together, rule))
        approved = {name: value.times(fc_af, rule) for name, value in means.items()}
    else:
        fc_af = series.show("fc_af", cycle.over(series.show("phases.fe", other_unit(together)), rule))
        approved = {name: value.over(fc_af, rule) for name, value in means.items()}
    series.adjustment_factors["fc"] = fc_af.text
    for name, figures in series.phases.items():
        figures |= fuel.figures(series, f"{name}.", approved[name], harmonic)
