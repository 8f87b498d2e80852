"""A family's driving cycle: its phases, and the distances that weight them."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from cellverdict.messages.inputs.values import DepletingPhase, Phase, PhaseName
from cellverdict.messages.inputs.wltp import WltpResult
from cellverdict.messages.outputs import Note
from cellverdict.rules.assessment import note
from cellverdict.rules.exact import Exact, as_bound, exact, multiply, quotient
from cellverdict.rules.plausibility import agreement_bounds
from cellverdict.rules.tables import VEHICLES, figures
from cellverdict.rules.traced import Traced, Weights, derived, given

SECONDS_AN_HOUR = 3600
_TARGET = figures(VEHICLES["target_share_of_distance"])
DRIVEN_SHARE = agreement_bounds("distance_share_of_theoretical")


class Distance(NamedTuple):
    """A phase's theoretical distance, and the driven ones that agree with it."""

    km: Exact
    least_driven: Decimal
    most_driven: Decimal


def _distance(km: Exact) -> Distance:
    return Distance(km, as_bound(DRIVEN_SHARE["least"] * km), as_bound(DRIVEN_SHARE["most"] * km))


def driven_weights(phases: Mapping[PhaseName, Phase | DepletingPhase]) -> Weights | None:
    """None unless every phase has its distance."""
    distances: dict[str, Decimal] = {}
    for name, phase in phases.items():
        if (km := phase.distance_km) is None:
            return None
        distances[name] = km
    return Weights(distances, "wltp.driven_mean") if distances else None


class Cycle:
    """A phase's theoretical distance is the sum of its one-second speeds over 3600, unless a target replaces it."""

    def __init__(self, speed_sums: dict[str, Decimal], seconds: Mapping[str, int], rule: str) -> None:
        self._speed_sums, self.seconds = speed_sums, seconds
        self.phases: tuple[PhaseName, ...] = tuple(self._speed_sums)  # type: ignore[arg-type]
        self._of_the_class = Weights(self._speed_sums, rule)
        self._distances = {name: _distance(exact(self._speed_sums[name]) / SECONDS_AN_HOUR) for name in self.phases}

    def theoretical_distances(self, result: WltpResult) -> Mapping[PhaseName, Distance]:
        """By phase, in the order driven."""
        if "target_distance_km" not in result.phase_fields:
            return self._distances
        targets = {name: _distance(exact(km)) for name, p in result.phases.items() if (km := p.target_distance_km)}
        return self._distances | targets

    def theoretical_weights(self, result: WltpResult) -> Weights:
        if "target_distance_km" not in result.phase_fields:
            return self._of_the_class
        targets: dict[str, Decimal] = {
            name: multiply(phase.target_distance_km, SECONDS_AN_HOUR)
            for name, phase in result.phases.items()
            if phase.target_distance_km is not None
        }
        return Weights(self._speed_sums | targets, "wltp.target_mean", per=SECONDS_AN_HOUR)

    def theoretical_km(self, name: PhaseName, phase: Phase) -> Traced:
        if phase.target_distance_km is not None:
            return given(phase.target_distance_km)
        return derived(self._distances[name].km, "read", "", "reading")

    def faults(self, result: WltpResult) -> list[Note]:
        """The first way in which the result is not of this cycle, whatever order its sender gave the phases in."""
        fault = self._other_phases("the result", result.phases) if result.phases else None
        for number, cycle in enumerate(result.depleting.cycles if result.depleting else (), 1):
            fault = fault or self._other_phases(f"depleting cycle {number}", cycle.phases)
        for name, phase in sorted(result.phases.items()) if "target_distance_km" in result.phase_fields else ():
            if phase.target_distance_km is not None:
                fault = fault or self._other_target(name, phase.target_distance_km)
        return [note("wrong_cycle", fault)] if fault else []

    def _other_phases(self, holder: str, names: Mapping[PhaseName, object]) -> str | None:
        if self._speed_sums.keys() == names.keys():
            return None
        return (
            f"The family's cycle has the phases {', '.join(self.phases)}, but {holder} has "
            f"{', '.join(sorted(names)) or 'none'}. Correct the result, or cycle and extra_high in the factor set."
        )

    def _other_target(self, name: PhaseName, target_km: Decimal) -> str | None:
        class_km = self._distances[name].km
        if exact(_TARGET["least"]) <= exact(target_km) / class_km <= exact(_TARGET["most"]):
            return None
        return (
            f"phases.{name}.target_distance_km is {target_km}, outside {_TARGET['least']:.0%} to {_TARGET['most']:.0%} "
            f"of the class's {quotient(class_km):.3f} km. Correct it, or cycle in the factor set."
        )


@cache
def cycle_of(wltc_class: str, has_extra_high: bool) -> Cycle:
    """The plain cycle. There are few, and all families share them."""
    speed_sums = figures(VEHICLES["speed_sums"][wltc_class])
    if not has_extra_high:
        speed_sums.pop("extra_high", None)
    return Cycle(speed_sums, VEHICLES["phase_seconds"], "wltp.theoretical_mean")
