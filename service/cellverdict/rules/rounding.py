"""The one rounding of each figure."""

import decimal
from decimal import Decimal
from typing import Any

_TIES = {"up": decimal.ROUND_HALF_UP, "even": decimal.ROUND_HALF_EVEN}


class Rounding:
    """A quantity's unit, and the places or significant figures that it is rounded to."""

    __slots__ = ("_form", "_quantum", "_to_digits", "_to_places", "name", "rule", "unit")

    def __init__(self, ties: str, rule: str, unit: str, places: int | None = None, significant: int = 0) -> None:
        self.unit = unit
        self.rule = rule
        self._form = f".{significant - 1}E"
        self._quantum = None if places is None else Decimal(f"1e-{places}")
        context = decimal.Context(prec=significant or decimal.MAX_PREC, rounding=_TIES[ties])
        self._to_places, self._to_digits = context.quantize, context.plus
        if places is None:
            self.name = f"{significant} significant figures"
        else:
            self.name = "1 place" if places == 1 else f"{places} places"

    def of(self, unrounded: Decimal) -> tuple[Decimal, str]:
        """The rounded value, and its text with every place kept."""
        if self._quantum is not None:
            rounded = self._to_places(unrounded, self._quantum)
            return rounded, str(rounded or rounded.copy_abs())  # zero has no sign
        rounded = self._to_digits(unrounded)
        return rounded, format(rounded, self._form) if rounded else "0"


def roundings(table: dict[str, Any], rule: str) -> dict[str, Rounding]:
    return {name: Rounding(table["ties"], rule, **row) for name, row in table.items() if isinstance(row, dict)}
