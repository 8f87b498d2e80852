"""The sums of an engine's log, in plain fractions."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction as F
from itertools import pairwise
from math import isqrt

PI = F("3.14159265358979323846264338327950288419716939937510")


def kept(x):
    return F(Context(prec=8, rounding=ROUND_HALF_EVEN).divide(Decimal(x.numerator), Decimal(x.denominator)))


def at(times, values, t):
    (t1, v1), (t2, v2) = next(pair for pair in pairwise(zip(times, values, strict=True)) if t <= pair[1][0])
    return v1 + (v2 - v1) * (t - t1) / (t2 - t1)


def powers(speeds, torques):
    return [2 * PI * n * m / 60_000 for n, m in zip(speeds, torques, strict=True)]


def work(p, f):
    total = F(0)
    for p1, p2 in pairwise(p):
        if min(p1, p2) >= 0:
            total += (p1 + p2) / 2
        elif p1 * p2 < 0:
            total += max(p1, p2) ** 2 / (2 * abs(p1 - p2))
    return total / f / 3600


def left_out(n, m, nr, mr, demand, idle, delta):
    if nr <= F("1.01") * idle and mr == 0 and abs(m) < delta:
        return "speed power"
    low = [n <= F("1.02") * nr and m > mr, n > nr and m <= mr, n > F("1.02") * nr and mr < m <= mr + delta]
    high = [n < nr and m >= mr, n >= F("0.98") * nr and m < mr, n < F("0.98") * nr and mr - delta <= m < mr]
    return "torque power" if mr < 0 or (demand <= 0 and any(low)) or (demand >= 100 and any(high)) else ""


def line(points):
    count, (sx, sy) = len(points), map(sum, zip(*points, strict=True))
    slope = (count * sum(x * y for x, y in points) - sx * sy) / (count * sum(x * x for x, _ in points) - sx**2)
    intercept = (sy - slope * sx) / count
    s = sum((y - slope * x - intercept) ** 2 for x, y in points)
    see = F(isqrt(int(s / (count - 2) * 10**60)), 10**30)
    r2 = 1 - s / (sum(y * y for _, y in points) - sy**2 / count)
    return {"slope": kept(slope), "intercept": kept(intercept), "see": kept(see), "r2": kept(r2)}


def run(c, f, log):
    """`c` has each channel's samples, and `log` the settings, all as fractions."""
    n, m, nr, mr = c["speed"], c["torque"], c["reference_speed"], c["reference_torque"]
    demand = c.get("demand", [50] * len(n))
    validation = {name: log[name] for name in ("idle_speed_rpm", "max_torque_nm", "max_power_kw")}
    idle, delta = log["idle_speed_rpm"], log["max_torque_nm"] / 50
    out = {k: left_out(n[k], m[k], nr[k], mr[k], demand[k], idle, delta) for k in range(0, len(n), f)}
    for name, x, y in (("speed", nr, n), ("torque", mr, m), ("power", powers(nr, mr), powers(n, m))):
        validation[name] = line([(x[k], y[k]) for k in out if name not in out[k]])

    q = c.get("exhaust") or [air + fuel for air, fuel in zip(c["air"], c["fuel"], strict=True)]
    ha, w_h, w_o = log["intake_humidity_g_kg"], log["fuel_hydrogen_percent"], log["fuel_oxygen_percent"]

    def wet(k):
        air = c["air"][k] if "air" in c else q[k] - c["fuel"][k]
        r = max(c["fuel"][k], 0) * (1 + ha / 1000) / air if air > 0 else 0
        gas = F("773.4") + F("1.2442") * ha + 1000 * r * (F("0.055594") * w_h + F("0.0070046") * w_o)
        return (1 - (F("1.2442") * ha + F("111.19") * w_h * r) / gas) * F("1.008")

    def mean(gas, check):
        values = c[gas]
        if check:
            z, s = check["zero_before"] + check["zero_after"], check["span_before"] + check["span_after"]
            values = [check["span_gas"] * (2 * value - z) / (s - z) for value in values]
        total = sum(value * q[k] * (wet(k) if gas in log["dry"] else 1) for k, value in enumerate(values))
        return kept(total / sum(q) * (10_000 if gas == "co2" else 1))

    raw = {
        "exhaust_mass_kg": kept(sum(q) / f / 3600),
        "intake_humidity_g_kg": ha,
        "mean_ppm": {gas: mean(gas, log["drift"].get(gas)) for gas in ("nox", "co2")},
        "before_drift_ppm": {gas: mean(gas, None) for gas in log["drift"]},
    }
    return {
        "work_kwh": kept(work(powers(n, m), f)),
        "reference_work_kwh": kept(work(powers(nr, mr), f)),
        "validation": validation | {"max_speed_rpm": kept(max(nr))},
        "raw": raw,
        "nh3_ppm": kept(sum(c["nh3"]) / len(n)),
    }
