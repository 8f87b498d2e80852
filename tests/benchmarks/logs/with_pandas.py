"""What a lab might write for itself: a WHTC from two logs, in floats. It checks nothing, and gives no trace.

python with_pandas.py RESULT.json   prints the specific emissions
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd

U = {"co": 0.966, "thc": 0.482, "nox": 1.586, "co2": 0.001517}
COLUMNS = {name: f"{name}_ppm" for name in ("co", "thc", "nox", "nh3")} | {"co2": "co2_percent"}
COLUMNS |= {"speed": "speed_rpm", "torque": "torque_nm", "air": "air_kg_h", "fuel": "fuel_kg_h"}
COLUMNS |= {"reference_speed": "reference_speed_rpm", "reference_torque": "reference_torque_nm"}


def work(p, f):
    p1, p2 = p[:-1], p[1:]
    crossing = np.maximum(np.maximum(p1, p2), 0) ** 2 / (2 * np.maximum(abs(p1 - p2), 1e-300))
    return np.where((p1 >= 0) & (p2 >= 0), (p1 + p2) / 2, crossing).sum() / f / 3600


def line(x, y):
    slope, intercept = np.polyfit(x, y, 1)
    s = ((y - slope * x - intercept) ** 2).sum()
    return [slope, intercept, np.sqrt(s / (len(x) - 2)), 1 - s / ((y - y.mean()) ** 2).sum()]


def summed(folder, log):
    table = pd.read_csv(folder / log["file"], usecols=["time_s", *COLUMNS.values()])
    f = round(1 / table["time_s"].diff().median())
    times = log["start_s"] + np.arange(1800 * f) / f
    delays = log["delays_s"] | dict.fromkeys(("speed", "torque"), log["shift_s"])
    c = {name: np.interp(times + delays.get(name, 0), table["time_s"], table[each]) for name, each in COLUMNS.items()}

    n, m, n_ref, m_ref = c["speed"], c["torque"], c["reference_speed"], c["reference_torque"]
    p, p_ref = n * m * np.pi / 30_000, n_ref * m_ref * np.pi / 30_000
    idles = (n_ref <= 1.01 * log["idle_speed_rpm"]) & (m_ref == 0) & (abs(m) < 0.02 * log["max_torque_nm"])
    each_second, motors = np.arange(len(n)) % f == 0, m_ref < 0
    fits = [(n_ref, n, ~idles), (m_ref, m, ~motors), (p_ref, p, ~idles & ~motors)]
    lines = [line(x[each_second & kept], y[each_second & kept]) for x, y, kept in fits]

    ha, w_h, q = log["intake_humidity_g_kg"], log["fuel_hydrogen_percent"], c["air"] + c["fuel"]
    r = np.maximum(c["fuel"], 0) * (1 + ha / 1000) / c["air"]
    k_w = (1 - (1.2442 * ha + 111.19 * w_h * r) / (773.4 + 1.2442 * ha + 1000 * r * 0.055594 * w_h)) * 1.008
    for gas, d in log["drift"].items():
        z, s = d["zero_before"] + d["zero_after"], d["span_before"] + d["span_after"]
        c[gas] = d["span_gas"] * (2 * c[gas] - z) / (s - z)
    masses = {gas: u * (c[gas] * q * (k_w if gas in log["dry"] else 1)).sum() / f / 3600 for gas, u in U.items()}
    masses["co2"] *= 10_000
    masses["nox"] *= 0.832 + 15.698 * ha / 1000
    return {"work": work(p, f), "reference": work(p_ref, f), "lines": lines, "nh3": c["nh3"].mean(), **masses}


if __name__ == "__main__":
    path = Path(sys.argv[1])
    cold, hot = (summed(path.parent, json.loads(path.read_text())[run]["log"]) for run in ("cold", "hot"))
    weighted = {name: 0.14 * cold[name] + 0.86 * hot[name] for name in ("work", *U)}
    print(json.dumps({gas: weighted[gas] / weighted["work"] for gas in U}))
