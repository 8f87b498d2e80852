"""A phase's mean power at the wheels."""

from typing import NamedTuple

import numpy as np

from cellverdict.rules.exact import Exact
from cellverdict.rules.wltp.drive.samples import PER_KM_H, Marks, Samples

_U = Exact(1, 2 * PER_KM_H)
"""A step's mean speed in km/h is this times the sum of its two samples."""
_A = Exact(1, PER_KM_H) / Exact("0.36")
"""A step's acceleration in m/s² is this times the difference of its two samples."""
_FAR_OVER_FLOAT_ERROR = 1e-12
_FAR_OVER_ANY_POWER = 10**100


class Load(NamedTuple):
    f0: Exact
    f1: Exact
    f2: Exact
    mass: Exact
    """The test mass and the rotating mass."""


def power_kw(load: Load, u: Exact, a: Exact) -> Exact:
    """Of one step, with the mean speed u in km/h and the acceleration a in m/s²."""
    f0, f1, f2, mass = load
    return (f0 + f1 * u + f2 * u**2 + mass * a) * u / 3600


class PhasePower:
    """The powers of all steps of one phase.

    With s and d the sum and difference of a step's samples, `power_kw` is c1 s + c2 s² + c3 s³ + c4 s d.
    So the sum over many steps needs only four sums of whole numbers.
    """

    def __init__(self, load: Load, v: Samples) -> None:
        self._load = load
        s, d = self._s, self._d = v[1:] + v[:-1], v[1:] - v[:-1]
        self._c = [c / 3600 for c in (load.f0 * _U, load.f1 * _U**2, load.f2 * _U**3, load.mass * _A * _U)]
        c1, c2, c3, c4 = map(float, self._c)
        self._about = (c1 + (c2 + c3 * s) * s + c4 * d) * s
        top = float(np.abs(s).max())
        self._most = (abs(c1) + (abs(c2) + abs(c3) * top) * top + abs(c4) * float(np.abs(d).max())) * top

    def mean(self, overrun: Exact) -> Exact:
        """P(x): the mean, once each power under x has been raised to x."""
        over = self._steps_over(overrun)
        s, d = self._s[over], self._d[over]
        squares = s * s
        # s is at most 4e5, so a sum of cubes could pass 64 bits. It is taken in two parts, each under 1e16.
        cubes = (int((squares >> 19) @ s) << 19) + int((squares & (2**19 - 1)) @ s)
        c1, c2, c3, c4 = self._c
        total = c1 * int(s.sum()) + c2 * int(squares.sum()) + c3 * cubes + c4 * int(s @ d)
        return (total + overrun * (len(over) - len(s))) / len(over)

    def _steps_over(self, x: Exact) -> Marks:
        """Floats only sort the steps that are clearly over or under x. Fractions decide each of the others."""
        about_x = float(max(Exact(-_FAR_OVER_ANY_POWER), min(x, Exact(_FAR_OVER_ANY_POWER))))
        over = self._about > about_x
        for step in np.flatnonzero(np.abs(self._about - about_x) <= _FAR_OVER_FLOAT_ERROR * self._most):
            over[step] = power_kw(self._load, _U * int(self._s[step]), _A * int(self._d[step])) > x
        return over
