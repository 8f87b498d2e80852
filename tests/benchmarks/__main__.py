"""`make bench`: every measure in turn on one real broker, over several rounds. See docs/development/performance.md."""

import argparse
import gc
import os
import platform
import sys
import tempfile
from functools import partial
from importlib.metadata import version
from pathlib import Path

import psutil

from cellverdict.broker.jars import KAFKA_VERSION
from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.benchmarks import table
from tests.benchmarks.growth import Correction, Growth
from tests.benchmarks.latency import Latency
from tests.benchmarks.rates import Rates
from tests.benchmarks.track import Track

PARTS = ("rates", "latency", "growth", "correction")


def run(address, folder, options):
    new_track = partial(Track, address, folder)
    parts = {
        "rates": lambda: Rates(new_track, folder, options.results),
        "latency": lambda: Latency(new_track, options.seconds),
        "growth": lambda: Growth(new_track, options.small),
        "correction": lambda: Correction(new_track, options.small),
    }
    print("Computing the expected verdicts, and warming up the broker", file=sys.stderr)
    measures = [item for part in options.parts for item in parts[part]().measures().items()]
    measures = [(name, measure) for name, measure in measures if name in (options.only or [name])]
    gc.freeze()  # searching the workload for garbage would stall the reader
    # Java runs slowly until it has compiled what is used most, and the first contender would pay for that.
    Rates(new_track, folder, 10_000).measures()["service"]()
    if "latency" in options.parts:
        Latency(new_track, 20).measures()["echo"]()
    rounds = [{} for _ in range(options.rounds)]
    for number, figures in enumerate(rounds, 1):
        before = psutil.cpu_times()
        for name, measure in measures if number % 2 else reversed(measures):
            figures |= (found := measure())
            said = ", ".join(f"{figure} {table.shown(value)}" for figure, value in found.items())
            print(f"Round {number}, {name}: {said}", file=sys.stderr)
        after = psutil.cpu_times()
        figures["stolen"] = (
            100 * (getattr(after, "steal", 0) - getattr(before, "steal", 0)) / (sum(after) - sum(before))
        )
    return rounds


def main():
    parser = argparse.ArgumentParser(prog="make bench ARGS=...", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--only", nargs="+", metavar="MEASURE", help="of those parts, such as service quix_full quix")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--results", type=int, default=20_000, help="in each race")
    parser.add_argument("--seconds", type=int, default=20, help="of light traffic, and of none")
    parser.add_argument("--small", type=int, default=10_000, help="tests of history; the large one has ten times that")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as folder,
        LocalBroker(kafka_jars(), Path(folder, "kafka"), free_port(), {"file.delete.delay.ms": "0"}) as broker,
    ):
        rounds = run(broker.address, Path(folder), options)
        broker.kill()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("aiokafka", "quixstreams", "faststream"))
    print(f"\n{os.cpu_count()} cores, Python {platform.python_version()}, Kafka {KAFKA_VERSION}, {libraries}\n")
    print(*table.lines(rounds), sep="\n")


if __name__ == "__main__":
    main()
