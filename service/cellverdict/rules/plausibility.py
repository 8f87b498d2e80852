"""Values that are a fault, a slip of unit or a no-data marker, and never a measurement."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from cellverdict.messages.numbers import plain
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import Limits, note
from cellverdict.rules.exact import Exact, exact, multiply, quotient
from cellverdict.rules.quantities import NAMES
from cellverdict.rules.rounding import Rounding
from cellverdict.rules.tables import READINGS, figures
from cellverdict.rules.traced import Adjustment, Traced

BOUNDS = figures(READINGS["implausible"])
_LEAST_FACTOR = figures(READINGS["regeneration_factor"])
_NEAR_ZERO = BOUNDS["near_zero_share_of_limit"]
_PN_GAP_BELOW, _PN_GAP_ABOVE = BOUNDS["pn_gap_below"], BOUNDS["pn_gap_above"]
_TWO_PLACES = Rounding("up", "", "", places=2)
_MAIN_GASES = ("co", "thc", "nmhc", "nox")

FAR_BELOW_ZERO = "below minus half its limit: a fault or a no-data marker"
TOO_FEW_PARTICLES = "too few to be counted: a no-data marker, or a number that has lost its power of ten"
TOO_MUCH_CO2 = f"over {BOUNDS['co2_most']:,}: a no-data marker or a slip of unit"
TOO_LITTLE_CO2 = f"under {BOUNDS['co2_least']} over the whole cycle: a fault or a slip of unit"
NO_CO2 = "though only a hybrid can drive a phase without any"


class Plausibility:
    """The bounds that follow from a set of limits. THC with no limit takes that of HC+NOx."""

    def __init__(self, limits: Limits) -> None:
        self.limits = {"thc": limits["thc_nox"], **limits} if "thc_nox" in limits else limits
        self.lowest = {q: multiply(limit.value, BOUNDS["share_of_limit"]) for q, limit in self.limits.items()}
        self._near_zero = {
            gas: multiply(self.limits[gas].value, _NEAR_ZERO) for gas in _MAIN_GASES if gas in self.limits
        }

    def silent_gases(self, whole_cycle: Mapping[str, Traced]) -> list[str]:
        """The main gases that are measured and limited, if they are two or more and all near 0."""
        gases = []
        for gas, near_zero in self._near_zero.items():
            if gas in whole_cycle:
                if whole_cycle[gas].value > near_zero:
                    return []
                gases.append(gas)
        return gases if len(gases) >= 2 else []

    def implausible_factors(self, factors: Mapping[str, Adjustment], name: str, revision: int) -> list[Note]:
        """One note for all regeneration factors of a map that would take most of a value away."""
        faults = []
        for quantity in NAMES:
            if (factor := factors.get(quantity)) is None:
                continue
            least = self._least_factor(quantity, factor.additive)
            if least is not None and factor.amount.value < least:
                kind = "additive" if factor.additive else "multiplicative"
                faults.append(f"the {kind} {name} of {NAMES[quantity]} is {factor.amount.text}, under {plain(least)}")
        if not faults:
            return []
        message = (
            f"In factor set {revision}, {'; '.join(faults)}. "
            "Check the decimal point, the unit and the kind, and publish a higher revision."
        )
        return [note("implausible_factor", message)]

    def _least_factor(self, quantity: str, is_additive: bool) -> Decimal | None:
        if not is_additive:
            return _LEAST_FACTOR["multiplicative_for_co2" if quantity == "co2" else "multiplicative"]
        if quantity not in self.limits:
            return None
        return multiply(self.limits[quantity].value, _LEAST_FACTOR["additive_share_of_limit"])


def agreement_bounds(name: str) -> dict[str, Exact]:
    """One row of the table of figures that must agree."""
    return {bound: exact(value) for bound, value in figures(READINGS["agreement"][name]).items()}


def is_no_particle_count(reading: Decimal) -> bool:
    """Subtracting a background can leave a large negative number, but not a small one."""
    return _PN_GAP_BELOW > reading > _PN_GAP_ABOVE and reading != 0


def implausible(quantity: str, reading: str, unit: str, why: str) -> Note:
    return note(
        "implausible_reading",
        f"{NAMES[quantity]} reads {reading} {unit}, {why}. "
        f"Send a higher revision with the true reading{'' if quantity == 'co2' else ', or without it'}.",
        quantity,
    )


def silent(gas: str) -> Note:
    return note(
        "implausible_reading",
        f"{NAMES[gas]} is at most {BOUNDS['near_zero_share_of_limit'] * 100:.1f} % of its limit, as are the other "
        "gases: grams given as milligrams, or analysers that were off. Send a higher revision with the true readings.",
        gas,
    )


def two_places(value: Exact) -> str:
    """For a note's text."""
    return _TWO_PLACES.of(quotient(value))[1]


def disagreement(finding: str, quantity: str | None = None) -> Note:
    """Figures that cannot all be true. A distance, a volume or a work belongs to no one quantity."""
    advice = "Check these figures and their units, and send the true ones in a higher revision."
    return note("implausible_reading", f"{finding}. {advice}", quantity)


def one_each(notes: Iterable[Note]) -> list[Note]:
    """The first note on each quantity, in the quantities' order. One with no quantity leads: it may cause the rest."""
    first: dict[str | None, Note] = {}
    for found in notes:
        first.setdefault(found.get("quantity"), found)
    return [first[quantity] for quantity in (None, *NAMES) if quantity in first] if first else []
