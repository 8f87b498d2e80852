"""What a script would do: each car's CO2 by the same method, in NumPy floats. No checks, trace, chain or ledger.

python -m tests.benchmarks.cars_in_floats FILE   whose first line is the factor set, and whose other lines are cars
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np

TABLE = Path(__file__).parents[2] / "service/cellverdict/rules/tables/wltc.csv"
PHASES = {"low": (0, 589), "medium": (589, 1022), "high": (1022, 1477), "extra_high": (1477, 1800)}


def main(path):
    with TABLE.open() as file:
        speeds = np.array([float(row["3b"]) for row in csv.DictReader(file)])
    mean, acceleration = (speeds[1:] + speeds[:-1]) / 2, np.diff(speeds) / 3.6
    starts = [first for first, _ in PHASES.values()]

    def energies(f0, f1, f2, mass):
        force = f0 + f1 * mean + f2 * mean**2 + 1.03 * mass * acceleration
        by_phase = np.add.reduceat(np.maximum(force, 0) * mean / 3.6, starts)
        return np.append(by_phase, by_phase.sum())

    with Path(path).open() as lines:
        block = json.loads(next(lines))["interpolation"]
        high, low = block["high"], block["low"]
        assert low["f1_n_km_h"] == high["f1_n_km_h"], "L would have to be refitted"
        ends = [[end[field] for field in ("f0_n", "f1_n_km_h", "f2_n_km_h2", "test_mass_kg")] for end in (low, high)]
        e_low, e_high = (energies(*end) for end in ends)
        x_low, x_high = (
            np.array([*(end["phases"][p]["co2_g_km"] for p in PHASES), end["co2_g_km"]]) for end in (low, high)
        )
        rolling_low, rolling_high = (end["test_mass_kg"] * end["rolling_resistance_kg_t"] for end in (low, high))
        for car in map(json.loads, lines):
            mass, tyres, drag = (car["build"][f] for f in ("test_mass_kg", "rolling_resistance_kg_t", "delta_cda_m2"))
            f0 = np.interp(mass * tyres, (rolling_low, rolling_high), (low["f0_n"], high["f0_n"]))
            f2 = np.interp(drag, (0, block["delta_cda_m2"]), (low["f2_n_km_h2"], high["f2_n_km_h2"]))
            k = (energies(round(f0, 1), high["f1_n_km_h"], round(f2, 5), mass) - e_low) / (e_high - e_low)
            *phases, co2 = (x_low + k * (x_high - x_low)).tolist()
            print(json.dumps({"vehicle_id": car["vehicle_id"], "co2": co2, "phases": phases}))


if __name__ == "__main__":
    main(sys.argv[1])
