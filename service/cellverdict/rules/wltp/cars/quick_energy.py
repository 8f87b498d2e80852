"""The same energies as `energy.py` gives, exactly, with most of the work done once for a family.

Let s be the sum of a step's two speeds and d their difference, both in whole tenths of km/h. Then the force is
c0 + c1 s + c2 s² + c3 d, and a step's energy is its force × s / 72. So the energy of any set of steps follows from
their four sums Σs, Σs², Σs³ and Σ(s d), whatever the car.

Only the steps with a force above 0 count. For the cars of one family that is the same steps, but for a few in
which the car slows gently. Only those few are looked at for each car.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import lcm
from typing import NamedTuple

from cellverdict.rules.exact import Exact
from cellverdict.rules.wltp.cars.energy import INERTIA, KM_H_IN_A_M_S, Load
from cellverdict.rules.wltp.target import TENTHS, Target

_S_IN_A_KM_H = 2 * TENTHS
_S_IN_A_M_S = int(_S_IN_A_KM_H * KM_H_IN_A_M_S)
_INERTIA_PER_D = INERTIA / (TENTHS * KM_H_IN_A_M_S)

_Step = tuple[int, int]
"""s and d."""


class _Phase(NamedTuple):
    sums: tuple[int, int, int, int]
    """Σs, Σs², Σs³ and Σ(s d) over the steps that are known to count."""
    open_steps: Sequence[_Step]
    """Those that count for some cars."""


class QuickEnergy:
    """It is right for any load. It is quickest for one whose four figures lie between those of `least` and `most`."""

    def __init__(self, target: Target, least: Load, most: Load) -> None:
        self._least, self._most = least, most
        phases = [[(v + w, w - v) for v, w in pairwise(target.speeds_in(name)) if v + w] for name in target.phases]
        self._all_open = [_Phase((0, 0, 0, 0), steps) for steps in phases]
        self._sorted = [_sorted(steps, least, most) for steps in phases]

    def by_phase(self, load: Load) -> list[Exact]:
        """In Ws, in the order driven."""
        is_between = all(low <= x <= high for low, x, high in zip(self._least, load, self._most, strict=True))
        (c0, c1, c2, c3), denominator = _whole_numbers(_coefficients(load))
        energies = []
        for (s1, s2, s3, sd), open_steps in self._sorted if is_between else self._all_open:
            known = c0 * s1 + c1 * s2 + c2 * s3 + c3 * sd
            rest = sum([force * s for s, d in open_steps if (force := c0 + (c1 + c2 * s) * s + c3 * d) > 0])
            energies.append(Exact(known + rest, denominator * _S_IN_A_M_S))
        return energies


def _coefficients(load: Load) -> list[Exact]:
    return [load.f0, load.f1 / _S_IN_A_KM_H, load.f2 / _S_IN_A_KM_H**2, load.tm * _INERTIA_PER_D]


def _whole_numbers(fractions: Sequence[Exact]) -> tuple[list[int], int]:
    """The numerators over a common denominator, and that denominator."""
    denominator = lcm(*[x.denominator for x in fractions])
    return [int(x * denominator) for x in fractions], denominator


def _sorted(steps: Sequence[_Step], least: Load, most: Load) -> _Phase:
    """The force rises with f0, f1 and f2. It rises with the mass where d is above 0, and falls where d is under 0."""
    (a0, a1, a2, a3, b0, b1, b2, b3), _ = _whole_numbers(_coefficients(least) + _coefficients(most))
    counting, open_steps = [], []
    for s, d in steps:
        if a0 + a1 * s + a2 * s**2 + min(a3 * d, b3 * d) > 0:
            counting.append((s, d))
        elif b0 + b1 * s + b2 * s**2 + max(a3 * d, b3 * d) > 0:
            open_steps.append((s, d))
    s1, s2, s3 = (sum(s**power for s, _ in counting) for power in (1, 2, 3))
    return _Phase((s1, s2, s3, sum(s * d for s, d in counting)), open_steps)
