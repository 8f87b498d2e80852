"""From an engine's runs to its final values."""

from fractions import Fraction

from cellverdict.messages.engine import EngineFactors, Run, WhscResult, WhtcResult
from cellverdict.rules.assessment import Assessment, Note, implausible, lowest_plausible, note
from cellverdict.rules.engine.dilution import Dilution, NotComputable
from cellverdict.rules.engine.family import ROUNDING, EngineCycle, EngineFamily
from cellverdict.rules.factors import converted
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import ENGINES, figures
from cellverdict.rules.traced import Traced, Weights, given

_WORK = figures(ENGINES["work_share_of_reference"])
_COLD_AND_HOT = Weights(figures(ENGINES["weights"]), "r49.weighting")


def work_faults(result: WhtcResult | WhscResult) -> list[Note]:
    return [
        note(
            "work_out_of_range",
            f"{name}.work_kwh is {run.work_kwh:f}, outside {_WORK['least']:.0%} to {_WORK['most']:.0%} of the "
            f"reference work of {run.reference_work_kwh:f} kWh. Repeat the test, or correct the figures in a higher "
            "revision.",
        )
        for name, run in result.runs.items()
        if run.reference_work_kwh is not None
        and not _WORK["least"] <= Fraction(run.work_kwh) / Fraction(run.reference_work_kwh) <= _WORK["most"]
    ]


def specific(quantity: str, amount: Traced, work: Traced, rule: str = "r49.specific") -> Traced:
    """Equation 69. NH3 is a concentration, and stays one."""
    return amount if quantity == "nh3" else amount.over(work, rule)


def assess_engine(result: WhtcResult | WhscResult, family: EngineFamily) -> Assessment:
    """For a test whose work is in range."""
    cycle = family.cycles[result.type]
    if not cycle.limits:
        message = (
            "No limit applies to a positive-ignition WHSC. Check the test's type, or add limits to the factor set."
        )
        return Assessment("invalid", [note("no_limits", message)])
    kr_name = "kr_down" if result.regeneration_occurred else "kr_up"
    if missing := cycle.missing_factors(kr_name):
        return Assessment("held", missing)

    test = Assessment("pass")
    faults: list[Note] = []
    amounts = {name: _amounts(test, name, run, family.factors, faults) for name, run in result.runs.items()}
    work = {name: given(run.work_kwh) for name, run in result.runs.items()}
    if faults := _implausible(amounts, work, cycle) + faults:
        return Assessment("invalid", faults)

    for name, run in amounts.items():
        test.runs[name] = {}
        for quantity, amount in run.items():
            run[quantity] = floored = test.floor(quantity, amount)
            e = specific(quantity, floored, work[name])
            test.runs[name][quantity] = test.figure(f"{name}.{quantity}", e, ROUNDING[quantity])

    for quantity, e in _over_the_cycle(test, amounts, work).items():
        final = test.floor(quantity, e.adjusted(cycle.kr[kr_name].get(quantity), f"r49.{kr_name}"))
        if quantity in cycle.limits:
            final = final.adjusted(cycle.df[quantity], "r49.df")
        test.values[quantity] = test.figure(quantity, final, ROUNDING[quantity], cycle.limits.get(quantity))

    if result.regeneration_occurred and not any(cycle.kr.values()):
        message = "A regeneration occurred, but the factor set has no k_r. Check whether the family needs them."
        test.warnings.append(note("no_regeneration_factor", message))
    test.warnings += cycle.relaxed
    return test.concluded(cycle.limits)


def _amounts(test: Assessment, name: str, run: Run, factors: EngineFactors, faults: list[Note]) -> dict[str, Traced]:
    """One run's masses (in mg, CO2 in g), particle count and NH3."""
    found = {} if run.nh3_ppm is None else {"nh3": given(run.nh3_ppm, f"{name}.nh3_ppm")}
    for field, value in run.mass or ():
        if value is not None:
            quantity, _, unit = field.partition("_")
            found[quantity] = given(converted(value, unit or None, ROUNDING[quantity].unit), f"{name}.mass.{field}")
    if run.cvs is not None:
        try:
            dilution = Dilution(run.cvs, factors, test, name)
            found |= {gas: dilution.mass(gas, ROUNDING[gas].unit) for gas in dilution.gases if gas not in found}
        except NotComputable as cause:
            faults.append(note("not_computable", f"In {name}.cvs, {cause}. Check the readings and their units."))
    return {quantity: found[quantity] for quantity in NAMES if quantity in found}


def _implausible(amounts: dict[str, dict[str, Traced]], work: dict[str, Traced], cycle: EngineCycle) -> list[Note]:
    notes = []
    for quantity, limit in cycle.limits.items():
        readings = [specific(quantity, run[quantity], work[name]) for name, run in amounts.items() if quantity in run]
        if low := next((e for e in readings if e.exact < lowest_plausible(limit)), None):
            notes.append(implausible(quantity, ROUNDING[quantity](low.value)[1], ROUNDING[quantity].unit))
    return notes


def _over_the_cycle(
    test: Assessment, amounts: dict[str, dict[str, Traced]], work: dict[str, Traced]
) -> dict[str, Traced]:
    """The WHSC's one run, or equation 70: masses and work are weighted, not the two specific emissions."""
    if "run" in amounts:
        return {q: test.unrounded[f"run.{q}"].taken(f"run.{q}", "r49.specific") for q in amounts["run"]}
    rule, cold, hot = _COLD_AND_HOT.rule, amounts["cold"], amounts["hot"]
    weighted_work = test.show("work", _COLD_AND_HOT.mean_of([work["cold"], work["hot"]], rule))
    return {
        q: specific(q, _COLD_AND_HOT.mean_of([cold[q], hot[q]], rule), weighted_work, rule) for q in cold if q in hot
    }
