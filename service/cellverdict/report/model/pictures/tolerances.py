"""Figures against their tolerances: a drive's three, and the twelve of an engine's run."""

from decimal import Decimal
from typing import NamedTuple

from pydantic import ValidationError

from cellverdict.messages.inputs.engine import Validation
from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import Verdict
from cellverdict.report.model.figures import in_a_column
from cellverdict.rules.engine.validation import Statistic, statistics

_MARGIN = 22
"""Per cent of the track that lies beyond a bound."""
_NAMES = {"see": "SEE", "r2": "r²"}


class Gauge(NamedTuple):
    """Places are in per cent of its track. A side with no bound has no text, and reaches the end of the track."""

    title: str
    value: str
    unit: str
    is_met: bool
    tolerance: str
    least: str
    most: str
    zone: tuple[float, float]
    at: float


def gauge(
    title: str, value: str, unit: str, *, is_met: bool, tolerance: str, least: Decimal | None, most: Decimal | None
) -> Gauge:
    """With no lower bound the track starts at 0, and with no upper bound it ends at 1."""
    start, end = 0 if least is None else _MARGIN, 100 if most is None else 100 - _MARGIN
    low, high = float(least or 0), 1.0 if most is None else float(most)
    at = start + (float(value) - low) / (high - low) * (end - start)
    bounds = ("" if bound is None else in_a_column(plain(Decimal(bound)), 3) for bound in (least, most))
    return Gauge(
        title, value, unit, is_met, tolerance, next(bounds), next(bounds), (start, end), round(min(max(at, 2), 98), 1)
    )


def _of_a_statistic(statistic: Statistic) -> Gauge:
    line, name, value, least, most, unit = statistic
    title = f"{line.capitalize()}, {_NAMES.get(name, name)}"
    found = gauge(
        title, plain(value), unit, is_met=statistic.is_met, tolerance=statistic.tolerance, least=least, most=most
    )
    return found._replace(value=in_a_column(found.value, 4))


def of_runs(verdict: Verdict) -> dict[str, list[Gauge]]:
    """For each run that has a validation, under its title."""
    result, found = verdict["result"], {}
    if result["type"] == "wltp":
        return {}
    runs = (
        {"Cold run": result["cold"], "Hot run": result["hot"]} if result["type"] == "whtc" else {"Run": result["run"]}
    )
    for title, run in runs.items():
        if "validation" in run:
            try:
                validation = Validation.model_validate(run["validation"])
            except ValidationError:  # of a later release; the result's own fields are still listed
                continue
            found[title] = [*map(_of_a_statistic, statistics(result["type"], validation))]
    return found
