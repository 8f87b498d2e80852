"""The formulas of the interpolation method. A name that ends in _h is of vehicle H, and one in _l of vehicle L."""

from cellverdict.rules.exact import Exact, least_squares
from cellverdict.rules.tables import CARS

_SPEEDS = CARS["refit_speeds"]


def refit_speeds(top_speed: Exact) -> range:
    """20, 30, … km/h, up to the first that is over the cycle's top speed, and at most 130."""
    step = _SPEEDS["step"]
    return range(_SPEEDS["first"], min(int(top_speed) + step, _SPEEDS["last"]) + 1, step)


def refitted(f0_l: Exact, f1_l: Exact, f2_l: Exact, f1_h: Exact, top_speed: Exact) -> tuple[Exact, Exact]:
    """The f0 and f2 with which L comes closest to its own road load, if it has the f1 of H."""
    speeds = refit_speeds(top_speed)
    xs = [Exact(v**2) for v in speeds]
    ys = [f0_l + (f1_l - f1_h) * v + f2_l * v**2 for v in speeds]
    slope, intercept = least_squares(xs, ys)
    return intercept, slope


def rolling_resistance(front: Exact, rear: Exact, share: Exact) -> Exact:
    return front * share + rear * (1 - share)


def own_f0(f0_h: Exact, f0_l: Exact, tm_h: Exact, rr_h: Exact, tm_l: Exact, rr_l: Exact, tm: Exact, rr: Exact) -> Exact:
    return f0_h - (f0_h - f0_l) * _fraction(tm_h * rr_h - tm * rr, tm_h * rr_h - tm_l * rr_l)


def own_f2(f2_h: Exact, f2_l: Exact, cda_h: Exact, cda: Exact) -> Exact:
    """Both drag areas are given as the amount over L's."""
    return f2_h - (f2_h - f2_l) * _fraction(cda_h - cda, cda_h)


def _fraction(top: Exact, bottom: Exact) -> Exact:
    """Where H and L do not differ, it is 0, so that H's figure holds."""
    return top / bottom if bottom else Exact(0)


def coefficient(e: Exact, e_l: Exact, e_h: Exact) -> Exact:
    """K: 0 for a car that needs the energy of L, and 1 for one that needs that of H."""
    return (e - e_l) / (e_h - e_l)


def interpolated(k: Exact, low: Exact, high: Exact) -> Exact:
    return low + k * (high - low)
