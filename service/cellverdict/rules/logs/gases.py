"""A gas in the raw exhaust: the analyser's drift, dry to wet, and the mean over the cycle."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from operator import mul

from cellverdict.messages.inputs.logs import DriftCheck
from cellverdict.rules.assessment import NotComputable
from cellverdict.rules.exact import ZERO


def drift_correction(gas: str, check: DriftCheck) -> Callable[[Decimal], Decimal]:
    """Raises NotComputable."""
    z, s = check.zero_before + check.zero_after, check.span_before + check.span_after
    if s <= z:
        raise NotComputable(f"in the drift check of {gas}, the span readings are not above the zero readings")
    return lambda c: check.span_gas * (2 * c - z) / (s - z)


def dry_to_wet(ha: Decimal, w_h: Decimal, w_o: Decimal) -> Callable[[Decimal, Decimal], Decimal]:
    """The factor for one sample, from its flows of fuel and wet air. `w_h` and `w_o` are the fuel's, in % by mass."""
    wet_air_per_dry = 1 + ha / 1000
    water_of_air, water_of_fuel = Decimal("1.2442") * ha, Decimal("111.19") * w_h
    gas_of_air = Decimal("773.4") + water_of_air
    gas_of_fuel = 1000 * (Decimal("0.055594") * w_h + Decimal("0.0070046") * w_o)
    after_the_cooler = Decimal("1.008")

    def factor(fuel: Decimal, air: Decimal) -> Decimal:
        r = fuel * wet_air_per_dry / air if fuel > ZERO and air > ZERO else ZERO
        return (1 - (water_of_air + water_of_fuel * r) / (gas_of_air + gas_of_fuel * r)) * after_the_cooler

    return factor


def weighted_sum(concentrations: Iterable[Decimal], weights: Sequence[Decimal]) -> Decimal:
    """Negative samples count too."""
    return sum(map(mul, concentrations, weights), ZERO)
