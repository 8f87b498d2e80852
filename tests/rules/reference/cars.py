"""A car's own values, second by second in plain fractions. Only the file of speeds is shared with the product."""

import csv
from fractions import Fraction as F
from functools import cache
from itertools import pairwise
from math import floor
from pathlib import Path

from gmpy2 import mpq

from tests.rules.reference.arithmetic import exact, row

SPEEDS = Path(__file__).parents[3] / "service/cellverdict/rules/tables/wltc.csv"
DOWNSCALED = {"1": (651, 848, 907), "2": (1520, 1725, 1743), "3a": (1533, 1724, 1763), "3b": (1533, 1724, 1763)}
TYRES = {
    "C1": row("A B C D E", "5.9 7.1 8.4 9.8 11.3"),
    "C2": row("A B C D E", "4.9 6.1 7.4 8.6 9.9"),
    "C3": row("A B C D E", "3.5 4.5 5.5 6.5 7.5"),
}


def to_places(x, places):
    """Ties go away from 0."""
    return (1 if x >= 0 else -1) * F(floor(abs(x) * 10**places + F(1, 2)), 10**places)


@cache
def target(wltc_class, extra_high, f, cap):
    """Each phase's speeds in km/h, with both ends."""
    v = [F(line[wltc_class]) for line in csv.DictReader(SPEEDS.read_text().splitlines()) if line[wltc_class]]
    if f > F("0.010"):
        start, peak, end = DOWNSCALED[wltc_class]
        top, new_top = v[peak], v[start] + (1 - f) * (v[peak] - v[start])
        for t in range(start + 1, end):
            if t <= peak:
                v[t] = to_places(v[start] + (1 - f) * (v[t] - v[start]), 1)
            else:
                v[t] = to_places(v[end] + (v[t] - v[end]) * (new_top - v[end]) / (top - v[end]), 1)
    phases = {"low": v[:590], "medium": v[589:1023]}
    if wltc_class == "1":
        phases["low_2"] = v[1022:]
    else:
        phases |= {"high": v[1022:1478]} | ({"extra_high": v[1477:]} if extra_high else {})
    for name, speeds in phases.items():
        if cap and max(speeds) > cap:
            cut = [min(speed, cap) for speed in speeds]
            after = len(cut) - cut[::-1].index(cap)
            cut[after:after] = [cap] * int(to_places((sum(speeds) - sum(cut)) / cap, 0))
            phases[name] = cut
    return phases


def energies(phases, f0, f1, f2, tm):
    """GMP's fractions are used for this sum alone, because Python's take ten times as long."""
    found, (f0, f1, f2, inertia) = {}, map(mpq, (f0, f1, f2, F("1.03") * tm / F("3.6")))
    for name, speeds in phases.items():
        steps = [((v + w) / 2, w - v) for v, w in pairwise(map(mpq, speeds))]
        total = sum(max(f0 + (f1 + f2 * u) * u + inertia * change, 0) * u for u, change in steps)
        found[name] = F(str(total)) / F("3.6")
    return found | {"": sum(found.values())}


def figures_of(end):
    found = {("electric", name): value for name, value in end.get("electric", {}).items()}
    for part, values in {"": end, **end["phases"]}.items():
        found |= {(part, name[:3]): values[name] for name in ("co2_g_km", "fc") if name in values}
    return {place: exact(value) for place, value in found.items()}


def numbers_of(end):
    return [exact(end[n]) for n in ("f0_n", "f1_n_km_h", "f2_n_km_h2", "test_mass_kg", "rolling_resistance_kg_t")]


def tyres_of(build):
    if "rolling_resistance_kg_t" in build:
        return exact(build["rolling_resistance_kg_t"])
    front, rear = (TYRES[c[:2]][c[3]] for c in (build["tyre_class"], build.get("rear_tyre_class", build["tyre_class"])))
    return rear + (front - rear) * exact(build.get("front_mass_share", 1))


def judge_car(build, factors):
    """The code of its reason or warning, if any; its exact figures by part and name; and its exact road load."""
    block = factors["interpolation"]
    changes = exact(block.get("downscaling_factor", 0)), exact(block.get("speed_cap_km_h", 0))
    phases = target(factors.get("cycle", "3b"), factors.get("extra_high", True), *changes)
    f0_h, f1, f2_h, tm_h, rr_h = numbers_of(block["high"])
    e2, of_high = energies(phases, f0_h, f1, f2_h, tm_h), figures_of(block["high"])
    if "low" not in block:
        return None, of_high, {"f0": f0_h, "f1": f1, "f2": f2_h, "cycle_energy": e2[""]}

    f0_l, f1_l, f2_l, tm_l, rr_l = numbers_of(block["low"])
    speeds = [20]
    while speeds[-1] <= max(map(max, phases.values())) and speeds[-1] < 130:
        speeds.append(speeds[-1] + 10)
    points = [(v * v, f0_l + (f1_l - f1) * v + f2_l * v * v) for v in speeds]
    n, sx, sy = len(points), sum(x for x, _ in points), sum(y for _, y in points)
    slope = (n * sum(x * y for x, y in points) - sx * sy) / (n * sum(x * x for x, _ in points) - sx * sx)
    f0_l, f2_l = to_places((sy - slope * sx) / n, 1), to_places(slope, 5)

    tm = tm_h if tm_l == tm_h else exact(build["test_mass_kg"])
    rr = rr_h if rr_l == rr_h else tyres_of(build)
    span, drag = tm_h * rr_h - tm_l * rr_l, exact(block["delta_cda_m2"])
    f0 = f0_h - (f0_h - f0_l) * (tm_h * rr_h - tm * rr) / span if span else f0_h
    f2 = f2_h - (f2_h - f2_l) * (drag - exact(build["delta_cda_m2"])) / drag if drag else f2_h

    e1, e3 = energies(phases, f0_l, f1, f2_l, tm_l), energies(phases, to_places(f0, 1), f1, to_places(f2, 5), tm)
    if any(e2[part] <= e1[part] for part in e1):
        return "not_computable", {}, {}
    k = {part: (e3[part] - e1[part]) / (e2[part] - e1[part]) for part in e1}
    of_low = figures_of(block["low"])
    own = {p: of_low[p] + k.get(p[0], k[""]) * (of_high[p] - of_low[p]) for p in of_high if p in of_low}
    beyond = max(own["", "co2"] - of_high["", "co2"], of_low["", "co2"] - own["", "co2"])
    if beyond > 3:
        return "out_of_family", {}, {}
    return "extrapolated" if beyond > 0 else None, own, {"f0": f0, "f1": f1, "f2": f2, "cycle_energy": e3[""]}
