"""The arithmetic of a log's sums. It is decimal, so that it is the same on every machine.

Readings, their products and their sums are exact, so a sample on a bound is on it. Only a quotient is ever cut short.
"""

import decimal
from contextlib import AbstractContextManager
from decimal import Decimal

from cellverdict.messages.numbers import plain

PI = Decimal("3.1415926535897932384626433832795028842")

_WORKING = decimal.Context(prec=38, rounding=decimal.ROUND_HALF_EVEN)
_SURE = decimal.Context(prec=25, rounding=decimal.ROUND_HALF_EVEN)
_KEPT = decimal.Context(prec=8, rounding=decimal.ROUND_HALF_EVEN)
_NOISE = Decimal("1e-20")


def working_digits() -> AbstractContextManager[decimal.Context]:
    """Within it, arithmetic has 38 digits, whatever the caller has set."""
    return decimal.localcontext(_WORKING)


def kept(value: Decimal) -> str:
    """To 8 significant figures, ties to even. The last working digits may be off, and must not hide a tie or a 0."""
    return plain(_KEPT.plus(_SURE.plus(value))) if value.copy_abs() >= _NOISE else "0"
