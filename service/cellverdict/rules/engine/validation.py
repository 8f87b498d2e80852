"""Whether the engine followed its cycle: the work, and the lines of actual on reference values."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from cellverdict.messages.inputs.engine import Validation, WhscResult, WhtcResult
from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import exact, multiply
from cellverdict.rules.tables import ENGINES, figures

LINE_UNITS = {"speed": "rpm", "torque": "Nm", "power": "kW"}

_WORK = figures(ENGINES["work_share_of_reference"])
_WORDS = {"see": "SEE", "r2": "r²"}


class Statistic(NamedTuple):
    """One figure of one line, with its tolerance. The bounds belong to the tolerance."""

    line: str
    name: str
    value: Decimal
    least: Decimal | None
    most: Decimal | None
    unit: str = ""

    @property
    def is_met(self) -> bool:
        return (self.least is None or self.least <= self.value) and (self.most is None or self.value <= self.most)

    @property
    def tolerance(self) -> str:
        least, most = (None if bound is None else plain(bound) for bound in (self.least, self.most))
        return f"{least} to {most}" if least and most else f"at least {least}" if least else f"at most {most}"


def statistics(cycle: str, validation: Validation) -> Iterator[Statistic]:
    """All twelve, for a `cycle` of "whtc" or "whsc"."""
    for name, unit in LINE_UNITS.items():
        line, allowed = getattr(validation, name), ENGINES["regression"][cycle][name]
        see, intercept = (_bound(allowed[figure], validation) for figure in ("see", "intercept"))
        yield Statistic(name, "see", line.see, None, see, unit)
        yield Statistic(name, "slope", line.slope, *allowed["slope"])
        yield Statistic(name, "r2", line.r2, allowed["r2"], None)
        yield Statistic(name, "intercept", line.intercept, intercept.copy_negate(), intercept, unit)


def _bound(row: dict[str, Decimal | int | str], validation: Validation) -> Decimal:
    share = multiply(Decimal(row["share"]), getattr(validation, str(row["of"])))
    return max(share, Decimal(row.get("at_least", 0)))


def cycle_faults(result: WhtcResult | WhscResult) -> list[Note]:
    missed: dict[str, list[str]] = {}
    for name, run in result.runs.items():
        for s in statistics(result.type, run.validation) if run.validation else ():
            if not s.is_met:
                figure = f"{_WORDS.get(s.name, s.name)} {plain(s.value)} {s.unit}".rstrip()
                line = s.line.capitalize() if name == "run" else f"{name.capitalize()} {s.line}"
                missed.setdefault(line, []).append(f"{figure} (must be {s.tolerance})")
    if not missed:
        return []
    lines = " ".join(f"{line}: {', '.join(figures)}." for line, figures in missed.items())
    advice = "Repeat the test. If the actual values only lag behind the reference, give the log's shift_s."
    return [note("cycle_not_followed", f"The engine did not follow the cycle. {lines} {advice}")]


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
        and not exact(_WORK["least"]) <= exact(run.work_kwh) / exact(run.reference_work_kwh) <= exact(_WORK["most"])
    ]
