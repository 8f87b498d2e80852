"""From an engine's runs to its final values."""

from collections.abc import Iterator

from cellverdict.messages.inputs.engine import EngineFactors, Run, WhscResult, WhtcResult
from cellverdict.messages.outputs import Note
from cellverdict.rules import plausibility
from cellverdict.rules.assessment import Assessment, NotComputable, note
from cellverdict.rules.engine import agreement, raw_exhaust
from cellverdict.rules.engine.dilution import Dilution
from cellverdict.rules.engine.family import ROUNDING, EngineCycle, EngineFamily
from cellverdict.rules.exact import ZERO, exact
from cellverdict.rules.factors import converted
from cellverdict.rules.plausibility import implausible, is_no_particle_count, one_each, silent
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.tables import ENGINES, figures
from cellverdict.rules.traced import Traced, Weights, given
from cellverdict.rules.versions import Rules

_COLD_AND_HOT = Weights(figures(ENGINES["weights"]), "r49.weighting")


def specific(quantity: str, amount: Traced, work: Traced, rule: str = "r49.specific") -> Traced:
    """Equation 69. NH3 is a concentration, and stays one."""
    return amount if quantity == "nh3" else amount.over(work, rule)


def assess_engine(result: WhtcResult | WhscResult, family: EngineFamily, rules: Rules) -> Assessment:
    """For a test that followed its cycle."""
    cycle = family.cycles[result.type]
    if not cycle.limits:
        message = (
            "No limit applies to a positive-ignition WHSC. Check the test's type, or add limits to the factor set."
        )
        return Assessment("invalid", [note("no_limits", message)])
    kr_name = "kr_down" if result.regeneration_occurred else "kr_up"
    if holds := cycle.missing_factors[kr_name] + (cycle.implausible_kr if rules.doubts_factors else []):
        return Assessment("held", holds)

    test = Assessment("pass")
    test.limits = cycle.limits
    faults: list[Note] = []
    runs = result.runs
    amounts = {name: _amounts(test, name, run, family.factors, faults) for name, run in runs.items()}
    work = {name: given(run.work_kwh) for name, run in runs.items()}
    if faults and rules.stops_at_first_fault:
        return Assessment("invalid", faults)
    faults = one_each(_implausible(amounts, work, cycle, rules)) + faults
    if rules.figures_must_agree:
        faults += agreement.of_the_runs(runs, amounts)
    elif faults:  # Older rules stop here, before they look for silent gases.
        return Assessment("invalid", faults)

    for name, run in amounts.items():
        test.runs[name] = {}
        for quantity, amount in run.items():
            run[quantity] = floored = test.floor(quantity, amount)
            e = specific(quantity, floored, work[name])
            test.runs[name][quantity] = test.figure(f"{name}.{quantity}", e, ROUNDING[quantity])

    over_the_cycle = _over_the_cycle(test, amounts, work)
    if rules.doubts_any_reading:
        faults += map(silent, cycle.plausibility.silent_gases(over_the_cycle))
    if faults:
        return Assessment("invalid", one_each(faults))
    if drifted := one_each(raw_exhaust.drift_faults(runs, family.factors, cycle.limits)):
        return Assessment("invalid", drifted)

    is_new = result.purpose == "cop" and not result.run_in
    for quantity, e in over_the_cycle.items():
        final = test.floor(quantity, e.adjusted(cycle.kr[kr_name].get(quantity), f"r49.{kr_name}"))
        if quantity in cycle.limits:
            if is_new and quantity in cycle.evc:
                final = final.times(cycle.evc[quantity], "r49.evc")
            final = final.adjusted(cycle.df[quantity], "r49.df")
        test.values[quantity] = test.figure(quantity, final, ROUNDING[quantity], cycle.limits.get(quantity))

    if result.regeneration_occurred and not any(cycle.kr.values()):
        message = "A regeneration occurred, but the factor set has no k_r. Check whether the family needs them."
        test.warnings.append(note("no_regeneration_factor", message))
    test.warnings += cycle.relaxed
    if rules.warns_of_missing_checks:
        test.warnings += agreement.unchecked_work(runs, amounts)
    return test.concluded()


def _amounts(test: Assessment, name: str, run: Run, factors: EngineFactors, faults: list[Note]) -> dict[str, Traced]:
    """One run's masses (in mg, CO2 in g), particle count and NH3: from `mass`, else `specific`, else readings."""
    found = {} if run.nh3_ppm is None else {"nh3": given(run.nh3_ppm, f"{name}.nh3_ppm")}
    for field, value in vars(run.specific).items() if run.specific else ():
        if value is not None:
            per_kwh = given(value, f"{name}.specific.{field}")
            found[field.partition("_")[0]] = per_kwh.times(given(run.work_kwh), "r49.from_specific")
    for field, value in vars(run.mass).items() if run.mass else ():
        if value is not None:
            quantity, _, unit = field.partition("_")
            found[quantity] = given(converted(value, unit or None, ROUNDING[quantity].unit), f"{name}.mass.{field}")
    if run.cvs is not None:
        try:
            dilution = Dilution(run.cvs, factors, test, name)
            found |= {gas: dilution.mass(gas, ROUNDING[gas].unit) for gas in dilution.gases if gas not in found}
        except NotComputable as cause:
            faults.append(note("not_computable", f"In {name}.cvs, {cause}. Check the readings and their units."))
    if run.raw is not None:
        found |= raw_exhaust.masses(run.raw, factors, test, name, but=found)
    return {quantity: found[quantity] for quantity in NAMES if quantity in found}


def _implausible(
    amounts: dict[str, dict[str, Traced]], work: dict[str, Traced], cycle: EngineCycle, rules: Rules
) -> Iterator[Note]:
    """Of each run's specific emissions."""
    lowest = cycle.plausibility.lowest
    for name, run in amounts.items():
        place = f" in {name}" if rules.doubts_any_reading else ""
        for quantity, amount in run.items():
            if amount.top >= ZERO and quantity != "pn":
                continue
            e, rounding = specific(quantity, amount, work[name]), ROUNDING[quantity]
            if quantity in lowest and e.exact < exact(lowest[quantity]):
                yield implausible(quantity, rounding.of(e.value)[1], rounding.unit + place, plausibility.FAR_BELOW_ZERO)
            elif quantity == "pn" and rules.doubts_any_reading and is_no_particle_count(e.value):
                yield implausible(
                    quantity, rounding.of(e.value)[1], rounding.unit + place, plausibility.TOO_FEW_PARTICLES
                )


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
