"""A WHTC from two 10 Hz logs: `cellverdict evaluate` beside a pandas script, as whole processes."""

import json
import subprocess
import sys
from math import isclose
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from samples.made_up_logs import engine_samples, in_our_columns
from tests.logs.cases import GASES, engine_log
from tests.rules.cases import engine_factors, whtc

_SCRIPT = Path(__file__).with_name("with_pandas.py")
# A child starts with the peak memory of its parent, so a small process stands between.
_MEASURE = """
import os, subprocess, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # idle threads would count as CPU time of the script
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:]).pid, 0)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(bool(status))
"""


def add_options(parser):
    parser.add_argument("--columns", type=int, nargs="+", default=[12, 500], help="of each log of the WHTC")
    parser.add_argument("--hz", type=int, default=10)


def _write(folder, columns, hz):
    rng, runs = Random(1), {}
    for seed, run in enumerate(("cold", "hot")):
        header, *lines = in_our_columns(engine_samples(hz=hz, lag_s=0.4, seed=seed)).splitlines()
        others = range(header.count(",") + 1, columns)
        tails = ["".join(f",{rng.uniform(0, 900):.2f}" for _ in others) for _ in range(97)]
        with (folder / f"{run}.csv").open("w") as file:
            file.write(header + "".join(f",sensor_{n}" for n in others) + "\n")
            file.writelines(f"{line}{tails[row % len(tails)]}\n" for row, line in enumerate(lines))
        log = engine_log(f"{run}.csv", **GASES, shift_s=0.4, delays_s={"nox": 3.25, "co": 4, "air": 0.3})
        runs[run] = {"log": log, "mass": {"pm_mg": 90, "pn": 3e12}}
    (folder / "result.json").write_text(json.dumps(whtc(**runs)))
    (folder / "factors.json").write_text(json.dumps(engine_factors()))


def _measured(*arguments):
    """Its output, its CPU seconds and its peak MB."""
    command = [sys.executable, "-S", "-c", _MEASURE, sys.executable, *map(str, arguments)]
    *_, output, used = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return json.loads(output), *map(float, used.split())


def _round(folder):
    verdict, ours, memory = _measured(
        "-m", "cellverdict", "evaluate", folder / "factors.json", folder / "result.json", "--json"
    )
    emissions, theirs, their_memory = _measured(_SCRIPT, folder / "result.json")
    for gas, value in emissions.items():
        assert isclose(float(verdict["values"][gas]["unrounded"]), value, rel_tol=1e-6), gas
    return {
        "cellverdict, CPU s": ours,
        "pandas, CPU s": theirs,
        "cellverdict ÷ pandas": ours / theirs,
        "cellverdict, peak MB": memory,
        "pandas, peak MB": their_memory,
    }


def rows(options):
    found = {}
    for columns in options.columns:
        with TemporaryDirectory() as folder:
            _write(Path(folder), columns, options.hz)
            rounds = [_round(Path(folder)) for _ in range(options.rounds)]
        found |= {f"A WHTC with {columns} columns: {name}": [each[name] for each in rounds] for name in rounds[0]}
    return found
