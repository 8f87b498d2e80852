"""A factor set's factors and limits, brought to the units of their quantities."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from cellverdict.messages.inputs.factors import Factor, Limit
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import scaled
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import figures
from cellverdict.rules.traced import Adjustment, Traced, given

_POWER_OF_TEN = {"g": 3, "mg": 0}


def converted(value: Decimal, unit: str | None, wanted: str) -> Decimal:
    """From grams to milligrams or back, whatever they are per."""
    if unit is None or unit == wanted:
        return value
    return scaled(value, _POWER_OF_TEN[unit.partition("/")[0]] - _POWER_OF_TEN[wanted.partition("/")[0]])


def adjustments(factors: Mapping[Any, Factor], units: Mapping[str, Rounding]) -> dict[str, Adjustment]:
    return {
        quantity: Adjustment(
            factor.kind == "additive", given(converted(factor.value, factor.unit, units[quantity].unit))
        )
        for quantity, factor in factors.items()
    }


def deterioration(
    df: Mapping[Any, Factor] | str, assigned: dict[str, Any], units: Mapping[str, Rounding]
) -> dict[str, Adjustment]:
    if isinstance(df, str):
        return {quantity: Adjustment(False, given(value)) for quantity, value in figures(assigned).items()}
    return adjustments(df, units)


def limits_in_force(
    standard: Mapping[str, Decimal], own: Mapping[Any, Limit], units: Mapping[str, Rounding]
) -> tuple[dict[str, Traced], list[Note]]:
    """The standard's limits with the set's own laid over them, and a warning for each that is looser."""
    values = {**standard, **{q: converted(limit.value, limit.unit, units[q].unit) for q, limit in own.items()}}
    limits = {quantity: given(values[quantity]) for quantity in NAMES if quantity in values}
    relaxed = [
        note(
            "limit_relaxed",
            f"The factor set raises the {NAMES[quantity]} limit from {standard[quantity]} to {limit.text} "
            f"{units[quantity].unit}. Check that the authority has agreed to this.",
            quantity,
        )
        for quantity, limit in limits.items()
        if quantity in standard and limit.value > standard[quantity]
    ]
    return limits, relaxed


def missing_df(quantity: str, revision: int) -> Note:
    return note(
        "missing_factor",
        f"Factor set {revision} has no DF for {NAMES[quantity]}. Publish a higher revision that has one.",
        quantity,
    )
