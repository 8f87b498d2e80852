"""The figures of a passed type approval, from its members' unrounded values."""

from cellverdict.rules.quantities import NAMES
from cellverdict.rules.series.member import SeriesAssessment
from cellverdict.rules.traced import Traced, given, harmonic_mean, mean
from cellverdict.rules.wltp.consumption import BurntFuel, CarbonBalance, fuel_of, other_unit
from cellverdict.rules.wltp.family import ROUNDING, DeclaredConsumption

_MEAN = "approval.mean"


def _of_all(series: SeriesAssessment, name: str) -> list[Traced]:
    """Every member's value, or nothing if one of them lacks it."""
    values = [member.test.unrounded[name] for member in series.members if name in member.test.unrounded]
    return values if len(values) == len(series.members) else []


def add_approved_values(series: SeriesAssessment) -> None:
    limits, latest = series.members[0].family.limits, series.members[-1]
    for quantity in NAMES:
        if quantity not in ("co2", "fc", "fe") and (values := _of_all(series, quantity)):
            series.values[quantity] = series.figure(
                quantity, mean(values, _MEAN), ROUNDING[quantity], limits.get(quantity)
            )
    _add_co2(series)

    fuel = fuel_of(latest.result, latest.family.factors.fuel)
    if fuel is not None and _of_all(series, "fc"):
        declared = latest.family.declared_consumption(latest.result)
        if series.declared_co2_accepted and declared is not None:
            _add_declared_consumption(series, fuel, declared)
        else:
            _add_carbon_balance(series, fuel)
        if not _of_all(series, "fe"):
            for figures in (series.values, *series.phases.values()):
                figures.pop("fe", None)


def _add_co2(series: SeriesAssessment) -> None:
    latest = series.members[-1]
    phases = {name: mean(values, _MEAN) for name in latest.family.phases if (values := _of_all(series, f"{name}.co2"))}
    declared = latest.family.declared_co2(latest.result)
    if series.declared_co2_accepted and declared is not None:
        co2, rule = given(declared, "declared_co2_g_km", "approval.declared"), "approval.co2_af"
        if len(phases) == len(latest.family.phases):
            together = series.show("phases.co2", latest.family.theoretical.mean_of(list(phases.values()), rule))
            co2_af = series.show("co2_af", co2.over(together, rule))
            series.adjustment_factors["co2"] = co2_af.text
            phases = {name: value.times(co2_af, rule) for name, value in phases.items()}
        else:
            phases = {}  # CO2_AF needs the whole cycle
    else:
        co2 = mean(_of_all(series, "co2"), _MEAN)
    series.values["co2"] = series.figure("co2", co2, ROUNDING["co2"])
    for name, value in phases.items():
        series.phases[name] = {"co2": series.figure(f"{name}.co2", value, ROUNDING["co2"])}


def _add_carbon_balance(series: SeriesAssessment, fuel: BurntFuel) -> None:
    approved = series.unrounded
    series.show("m", fuel.molar_mass)
    balance = CarbonBalance(fuel, approved["thc"], approved["co"])
    series.values |= fuel.figures(series, "", balance(approved["co2"]))
    for name, figures in series.phases.items():
        figures |= fuel.figures(series, f"{name}.", balance(approved[f"{name}.co2"]))


def _add_declared_consumption(series: SeriesAssessment, fuel: BurntFuel, declared: DeclaredConsumption) -> None:
    """In l/100km means are arithmetic; in km/l they are harmonic, over the tests and over the phases alike."""
    in_km_l, rule = declared.quantity == "fe", "approval.fc_af"

    def fc_and_fe(value: Traced) -> tuple[Traced, Traced | None]:
        return (other_unit(value), value) if in_km_l else (value, None)

    def over_the_tests(phase: str) -> Traced:
        fc = _of_all(series, f"{phase}.fc")
        return harmonic_mean([other_unit(value) for value in fc], _MEAN) if in_km_l else mean(fc, _MEAN)

    cycle = given(declared.value, "declared_fc_km_l" if in_km_l else "declared_fc_l_100km", "approval.declared")
    series.values |= fuel.figures(series, "", *fc_and_fe(cycle))
    if not series.phases:
        return
    means = {name: over_the_tests(name) for name in series.phases}
    together = series.members[-1].family.theoretical.mean_of(list(means.values()), rule, harmonic=in_km_l)
    fc_af = series.show("fc_af", cycle.over(series.show(f"phases.{declared.quantity}", together), rule))
    series.adjustment_factors["fc"] = fc_af.text
    for name, figures in series.phases.items():
        figures |= fuel.figures(series, f"{name}.", *fc_and_fe(means[name].times(fc_af, rule)))
