"""An engine's figures that physics ties together, and that so confirm its work. A value on a bound is accepted."""

from collections.abc import Iterator, Mapping

from cellverdict.messages.inputs.engine import Run
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import exact
from cellverdict.rules.plausibility import agreement_bounds, disagreement, two_places
from cellverdict.rules.traced import Traced

_WORK = agreement_bounds("work")
_CO2 = agreement_bounds("engine_co2_g_kwh")

Masses = Mapping[str, Mapping[str, Traced]]
"""By run, then by quantity."""


def of_the_runs(runs: Mapping[str, Run], masses: Masses) -> Iterator[Note]:
    """`masses` are not yet floored."""
    work = {name: exact(run.work_kwh) for name, run in runs.items()}
    smaller, larger = min(work.values()), max(work.values())
    if larger > _WORK["most_kwh"]:
        yield disagreement(f"{_stated(runs)}, but no engine does more than {_WORK['most_kwh']} kWh in a cycle")
    elif smaller < _WORK["least_share_of_other_run"] * larger:
        share = f"at least {_WORK['least_share_of_other_run'] * 100} % of the larger"
        yield disagreement(f"{_stated(runs)}, but in two runs of one cycle the smaller work is {share}")
    for name, run in runs.items():
        if "co2" in masses[name] and not _CO2["least"] <= (e := masses[name]["co2"].exact / work[name]) <= _CO2["most"]:
            yield disagreement(
                f"In {name}, CO2 over the work of {run.work_kwh:f} kWh is {two_places(e)} g/kWh, "
                f"outside {_CO2['least']} to {_CO2['most']}",
                "co2",
            )


def _stated(runs: Mapping[str, Run]) -> str:
    return " and ".join(f"{name}.work_kwh is {run.work_kwh:f}" for name, run in runs.items())


def unchecked_work(runs: Mapping[str, Run], masses: Masses) -> list[Note]:
    """Every specific emission is divided by the work, so a slip in it changes them all."""
    names = [name for name, run in runs.items() if run.reference_work_kwh is None and "co2" not in masses[name]]
    message = f"Nothing confirms the work of {' and '.join(names)}. Give reference_work_kwh, or the CO2."
    return [note("work_unchecked", message)] if names else []
