"""How often the console marks a cell, on seeded noise, ramps and steps: `python -m tests.benchmarks.drift`."""

import argparse
import math
from random import Random

from cellverdict.console.trends.drift import Reading, levels

LEVEL, SCATTER, BAD_VEHICLES = 48, 0.08, 0.02
"""A cell's usual value; the standard deviation of its logarithm; and the share of tests that read twice as high."""


def steady(_ago, _tests):
    return 1


def ramp(to):
    return lambda ago, tests: 1 + (to / LEVEL - 1) * (1 - ago / (tests - 1))


def step(by, tests_ago):
    return lambda ago, _tests: 1 + by if ago < tests_ago else 1


CASES = {
    # What the first cell does, and what the others do.
    "Plain noise": (steady, steady),
    "All cells climb from 48 to 75": (ramp(75), ramp(75)),
    "All cells jumped by 25 %, 18 tests ago": (step(0.25, 18), step(0.25, 18)),
    "One cell climbs from 48 to 75": (ramp(75), steady),
    "One cell climbs from 48 to 60": (ramp(60), steady),
    "One cell jumped by 25 %, 18 tests ago": (step(0.25, 18), steady),
    "One cell jumped by 10 %, 18 tests ago": (step(0.1, 18), steady),
    "One cell jumped by 50 %, 7 tests ago": (step(0.5, 7), steady),
    "One cell has always read 20 % high": (step(0.2, math.inf), steady),
}


def drawn(rng, shapes, tests):
    """The cells take their turns in a random order."""

    def reading(shape, turn):
        noise = rng.lognormvariate(0, SCATTER) * (2 if rng.random() < BAD_VEHICLES else 1)
        return Reading(turn + rng.random(), round(LEVEL * shape(tests - 1 - turn, tests) * noise, 1))

    return [[reading(shape, turn) for turn in range(tests)] for shape in shapes]


def marked(case, runs, tests=30, cells=3):
    """The share of the runs in which the first cell is marked, and the share of the other cells that are."""
    first, others = CASES[case]
    found = [levels(drawn(Random(seed), [first, *[others] * (cells - 1)], tests)) for seed in range(runs)]
    marks = [[level.moved or level.offset is not None for level in run] for run in found]
    return sum(run[0] for run in marks) / runs, sum(sum(run[1:]) for run in marks) / (runs * (cells - 1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    runs = parser.parse_args().runs
    print("| Case | 30 tests a cell: that cell | the others | 100 tests a cell: that cell | the others |")
    for case in CASES:
        print(f"| {case} |", *(f"{share * 100:.1f} % |" for tests in (30, 100) for share in marked(case, runs, tests)))
