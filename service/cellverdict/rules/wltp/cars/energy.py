"""The energy that a car needs to drive a cycle, as the regulation writes it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from cellverdict.rules.exact import Exact, exact
from cellverdict.rules.tables import CARS
from cellverdict.rules.wltp.target import TENTHS

INERTIA = exact(CARS["inertia"]["factor"])
KM_H_IN_A_M_S = Exact("3.6")


class Load(NamedTuple):
    """A road load in N, N/(km/h) and N/(km/h)², and the test mass in kg."""

    f0: Exact
    f1: Exact
    f2: Exact
    tm: Exact


def energy_ws(speeds: Sequence[int], load: Load) -> Exact:
    """Over speeds that are one second apart, in tenths of km/h."""
    f0, f1, f2, tm = load
    energy = Exact(0)
    for before, after in pairwise(Exact(v, TENTHS) for v in speeds):
        u = (before + after) / 2
        a = (after - before) / KM_H_IN_A_M_S
        force = f0 + f1 * u + f2 * u**2 + INERTIA * tm * a
        if force > 0:
            energy += force * u / KM_H_IN_A_M_S
    return energy
