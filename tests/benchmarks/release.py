"""`make bench-release`: starting, `evaluate` and the service beside those of the last release, taken from git.

Exits with 1 if one of them is slower. See docs/development/performance.md.
"""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple
from zlib import crc32

import psutil

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.benchmarks.table import spread
from tests.benchmarks.track import Track
from tests.benchmarks.workload import factor_sets, results
from tests.made_up import ROOT, encoded, result, values
from tests.rules.cases import engine_factors, run, whtc

RELEASE, COMMIT = "0.2.0", "c4745d0ba2f1bafb53e6cf5448463ab5d1d356bd"
PARTS = ("start", "evaluate", "service")
WARM_UP_ROUNDS = 2
"""Java runs slowly at first, and the first contender would pay for that."""


class Taken(NamedTuple):
    """Seconds."""

    wall: float
    cpu: float


class Source:
    """The code of one release. Both run on this interpreter and its libraries, from bytecode that is kept."""

    def __init__(self, code, folder):
        self.settings = {"PYTHONPATH": str(code), "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}
        self.settings["PYTHONDONTWRITEBYTECODE"] = ""

    def evaluate(self, file, output=subprocess.DEVNULL):
        command = [sys.executable, "-m", "cellverdict", "evaluate", "--json", file]
        began = time.perf_counter()
        process = subprocess.Popen(command, env=os.environ | self.settings, stdout=output)
        _, process.returncode, used = os.wait4(process.pid, 0)
        assert process.returncode == 0, f"evaluate failed with {self.settings['PYTHONPATH']}"
        return Taken(time.perf_counter() - began, used.ru_utime + used.ru_stime)

    def verdicts(self, file):
        """As checksums, in order."""
        with tempfile.TemporaryFile() as output:
            self.evaluate(file, output)
            output.seek(0)
            return [crc32(line.rstrip(b"\n")) for line in output]


def released(folder):
    archive = subprocess.run(["git", "archive", COMMIT, "service"], cwd=ROOT, stdout=subprocess.PIPE, check=True)
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return Source(folder / "service", folder)


def written(folder, messages):
    with tempfile.NamedTemporaryFile(dir=folder, suffix=".jsonl", delete=False) as file:
        file.write(b"\n".join(messages))
    return file.name


def workloads(size):
    """Input that both releases can read."""
    whole = [result(family_id="F0", test_id=f"T{n}", combined=values(nox_mg_km=n % 900 / 10 + 1)) for n in range(size)]
    engines = [whtc(run(work_kwh=10 + n % 90 / 100), test_id=f"T{n}") for n in range(size)]
    return {
        "four-phase vehicle tests": factor_sets() + results(range(size)),
        "whole-cycle vehicle tests": factor_sets(1) + list(map(encoded, whole)),
        "WHTC tests": list(map(encoded, [engine_factors(), *engines])),
    }


def side_by_side(file, sources):
    """All start at once on one core, so that each change in the machine's speed meets them alike."""
    with ThreadPoolExecutor() as pool:
        return dict(zip(sources, pool.map(partial(_on_one_core, file), sources), strict=True))


def _on_one_core(file, source):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # of this thread, and of the process that it starts
    return source.evaluate(file)


class ServiceRace(ExitStack):
    """Each source has a running service. A time counts only if the verdicts are those of its own `evaluate`."""

    def __init__(self, address, folder, sources, size, rounds):
        super().__init__()
        factors, messages = factor_sets(), results(range(size * (WARM_UP_ROUNDS + rounds)))
        file = written(folder, factors + messages)
        self._loads = {}
        for source in sources:
            verdicts = source.verdicts(file)
            starts = range(0, len(messages), size)
            self._loads[source] = iter([(messages[at : at + size], Counter(verdicts[at : at + size])) for at in starts])
        gc.freeze()  # searching the workload for garbage would stall the reader
        self._tracks = {source: self.enter_context(Track(address, folder)) for source in sources}
        for source, track in self._tracks.items():
            track.start_service(source.settings)
            track.send_factors(factors)
        for _ in range(WARM_UP_ROUNDS):
            self.in_turn(sources)

    def in_turn(self, sources):
        """One after the other, since a service also waits for the broker, and a rival would hide that."""
        return {source: self._next_load(source) for source in sources}

    def _next_load(self, source):
        track = self._tracks[source]
        before = track.cpu_seconds()
        seconds = track.timed(*next(self._loads[source]))
        return Taken(seconds, track.cpu_seconds() - before)


def race(name, one_round, old, new, rounds):
    """Prints the row of one measure, and returns its name if the new source is slower by either clock."""
    taken = [one_round((old, new) if number % 2 else (new, old)) for number in range(rounds)]
    walls = [times[new].wall / times[old].wall for times in taken]
    cpus = [times[new].cpu / times[old].cpu for times in taken]
    seconds = (f"{median(times[source].cpu for times in taken):.2f}" for source in (new, old))
    print(f"| {name} | {spread(walls)} | {spread(cpus)} | {' ÷ '.join(seconds)} |", flush=True)
    return [name] if max(median(walls), median(cpus)) > 1 else []


def compare(folder, options):
    """Returns the names of the measures that are slower."""
    old, new = released(folder), Source(ROOT / "service", folder)
    one_set, slower = written(folder, factor_sets(1)), []
    for source in (old, new):
        source.evaluate(one_set)  # writes the bytecode

    print(f"| Time ÷ that of {RELEASE} | Wall, median | Range | CPU, median | Range | CPU seconds |\n{'|---' * 6}|")
    if "start" in options.parts:
        slower += race("Starting a command", partial(side_by_side, one_set), old, new, options.rounds)
    if "evaluate" in options.parts:
        for name, messages in workloads(options.results).items():
            one_round = partial(side_by_side, written(folder, messages))
            slower += race(f"`evaluate`, {name}", one_round, old, new, options.rounds)
    if "service" in options.parts:
        rounds = options.service_rounds
        with LocalBroker(kafka_jars(), folder / "kafka", free_port(), {"file.delete.delay.ms": "0"}) as broker:
            with ServiceRace(broker.address, folder, (old, new), options.results, rounds) as services:
                slower += race("The service, four-phase vehicle tests", services.in_turn, old, new, rounds)
            broker.kill()
    return slower


def main():
    parser = argparse.ArgumentParser(prog="make bench-release ARGS=...", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--results", type=int, default=4000, help="in each race")
    parser.add_argument("--rounds", type=int, default=9, help="of starting, and of evaluate")
    parser.add_argument("--service-rounds", type=int, default=31)
    options = parser.parse_args()
    if (busy := psutil.cpu_percent(1)) > 25:
        print(f"warning: other programs use {busy:.0f} % of this machine, so wall times will vary", file=sys.stderr)
    with tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as folder:
        slower = compare(Path(folder), options)
    if slower:
        sys.exit(f"Slower than {RELEASE}: {'; '.join(slower)}")


if __name__ == "__main__":
    main()
