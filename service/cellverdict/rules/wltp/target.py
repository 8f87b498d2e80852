"""The target speeds of a cycle: plain, downscaled or capped. All speeds here are whole tenths of km/h."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import accumulate, pairwise

from cellverdict.messages.inputs.values import PhaseName
from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.tables import VEHICLES
from cellverdict.rules.tables.speeds import speeds_of
from cellverdict.rules.wltp.cycle import SECONDS_AN_HOUR, cycle_of

TENTHS = 10
_DOWNSCALING = VEHICLES["downscaling"]


@dataclass(frozen=True, eq=False)
class Target:
    """It is hashed by identity, so that it is a quick key of a cache. To compare two targets, compare `speeds`."""

    speeds: tuple[int, ...]
    """At every second, both ends included."""
    phases: Mapping[PhaseName, tuple[int, int]]
    """The first and last second of each phase, in the order driven. A phase starts at the last second of the former."""

    def speeds_in(self, phase: PhaseName) -> tuple[int, ...]:
        """Both ends included. The speed is 0 at both."""
        first, last = self.phases[phase]
        return self.speeds[first : last + 1]

    def seconds(self, phase: PhaseName) -> int:
        first, last = self.phases[phase]
        return last - first

    def distance_km(self, phase: PhaseName) -> Exact:
        """The theoretical distance."""
        return Exact(sum(self.speeds_in(phase)), TENTHS * SECONDS_AN_HOUR)


@lru_cache(maxsize=64)
def target_of(
    wltc_class: str,
    has_extra_high: bool,
    downscaling_factor: Decimal | None = None,
    speed_cap_km_h: Decimal | None = None,
) -> Target:
    """The class's cycle is downscaled first, and then capped. A cap has at most one place."""
    speeds: Sequence[int] = speeds_of(wltc_class)
    if downscaling_factor is not None and downscaling_factor > _DOWNSCALING["only_over"]:
        speeds = downscaled(speeds, exact(downscaling_factor), **_DOWNSCALING[wltc_class])

    names = cycle_of(wltc_class, has_extra_high).phases
    ends = accumulate((VEHICLES["phase_seconds"][name] for name in names), initial=0)
    phases = [speeds[first + 1 : last + 1] for first, last in pairwise(ends)]
    if speed_cap_km_h is not None:
        phases = [capped(phase, int(exact(speed_cap_km_h) * TENTHS)) for phase in phases]

    spans = pairwise(accumulate(map(len, phases), initial=0))
    return Target((speeds[0], *(v for phase in phases for v in phase)), dict(zip(names, spans, strict=True)))


def downscaled(v: Sequence[int], f: Exact, start: int, peak: int, end: int) -> list[int]:
    """The rise from `start` to `peak` shrinks by the factor f, and the fall to `end` shrinks to match it."""
    rise = [v[start] + (1 - f) * (v[t] - v[start]) for t in range(start + 1, peak + 1)]
    new_peak = rise[-1]
    fall = [v[end] + (v[t] - v[end]) * (new_peak - v[end]) / (v[peak] - v[end]) for t in range(peak + 1, end)]
    return [*v[: start + 1], *map(_whole, rise + fall), *v[end:]]


def capped(phase: Sequence[int], cap: int) -> Sequence[int]:
    """Speeds over the cap become the cap. More seconds at the cap make up for the distance that is lost."""
    cut_off = sum(v - cap for v in phase if v > cap)
    if not cut_off:
        return phase
    speeds = [min(v, cap) for v in phase]
    last = max(t for t, v in enumerate(speeds) if v == cap)
    return speeds[: last + 1] + [cap] * _whole(Exact(cut_off, cap)) + speeds[last + 1 :]


def _whole(x: Exact) -> int:
    """Of an x that is not negative. Ties go up."""
    return int(x + Exact(1, 2))
