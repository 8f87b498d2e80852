"""The speed trace, sample by sample in plain fractions. They are GMP's, since a trace has 18,001 samples."""

from itertools import groupby, pairwise

from gmpy2 import mpq as F


def exact(number):
    return F(str(number))


def at_10_hz(tenths):
    """From a target's speed at each second, in tenths of km/h."""
    steps = [F(old, 10) + F(new - old, 10) * F(n, 10) for old, new in pairwise(tenths) for n in range(10)]
    return [*steps, F(tenths[-1], 10)]


def with_full_throttle(driven, target, spans):
    spans = [(exact(start), exact(end)) for start, end in spans]
    return [target[i] if any(start <= F(i, 10) <= end for start, end in spans) else v for i, v in enumerate(driven)]


def excursions(driven, target):
    """The first and last sample of each."""

    def is_outside(i):
        nearby = target[max(i - 10, 0) : i + 11]
        return driven[i] > max(nearby) + 2 or driven[i] < min(nearby) - 2

    runs = [list(run) for outside, run in groupby(range(len(driven)), is_outside) if outside]
    return [(run[0], run[-1]) for run in runs]


def smoothed(v):
    for _ in range(2):
        v = [F(0), F(0), *(sum(v[i - 2 : i + 3]) / 5 for i in range(2, len(v) - 2)), F(0), F(0)]
    standstill = F("0.108")
    return [F(0) if speed <= standstill else speed for speed in v]


def inertial_work(v):
    return sum(v[i] * (v[i + 1] - v[i - 1]) for i in range(1, len(v) - 1) if v[i + 1] > v[i - 1])


def squared_error(driven, target):
    return sum((v - w) ** 2 for v, w in zip(driven, target, strict=True))


def distance_km(v):
    return sum((old + new) / 2 for old, new in pairwise(v)) / 36_000


def powers(v, f0, f1, f2, mass):
    steps = (((old + new) / 2, (new - old) / F(36, 100)) for old, new in pairwise(v))
    return [(f0 + f1 * u + f2 * u**2 + mass * a) * u / 3600 for u, a in steps]


def mean_power(of_steps, x):
    return sum(max(power, x) for power in of_steps) / len(of_steps)


def fit(x, y):
    n, sum_x, sum_y = len(x), sum(x), sum(y)
    k = (n * sum(a * b for a, b in zip(x, y, strict=True)) - sum_x * sum_y) / (n * sum(a * a for a in x) - sum_x**2)
    return k, (sum_y - k * sum_x) / n


def co2_at_target(result, driven, target, seconds, k_battery):
    """By phase. `seconds` has the first and last second of each."""
    road_load = {name: exact(value) for name, value in result["drive"]["road_load"].items()}
    load = [road_load[name] for name in ("f0_n", "f1_n_km_h", "f2_n_km_h2")]
    load.append(road_load["test_mass_kg"] + road_load["rotating_mass_kg"])
    grams, y, of_driven, of_target, t, km = {}, {}, {}, {}, {}, {}
    for name, (first, last) in seconds.items():
        phase, part = result["phases"][name], slice(first * 10, last * 10 + 1)
        t[name], km[name] = last - first, distance_km(target[part])
        grams[name] = exact(phase["co2_as_driven_g_km"]) * exact(phase["distance_km"])
        y[name] = (grams[name] - k_battery * exact(phase.get("battery_change_wh", 0))) / t[name]
        of_driven[name], of_target[name] = powers(driven[part], *load), powers(target[part], *load)

    k, b = fit([mean_power(of_driven[name], F(-2, 100) * road_load["rated_power_kw"]) for name in y], [*y.values()])
    x = -b / k
    k, _ = fit([mean_power(of_driven[name], x) for name in y], [*y.values()])
    more_power = {name: mean_power(of_target[name], x) - mean_power(of_driven[name], x) for name in y}
    return {name: (grams[name] + k * more_power[name] * t[name]) / km[name] for name in y}, km
