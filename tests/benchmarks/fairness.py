"""`make bench-fairness`: what slow messages cost another family and the probes, and what many factor sets cost.

Exits with 1 if the other family waits for 2 s, or /healthz for 1 s. See docs/development/performance.md.
"""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import count
from pathlib import Path
from statistics import median
from threading import Event

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from tests.benchmarks.series import seconds_for
from tests.lab import PATIENCE, Lab, until
from tests.made_up import factors, result
from tests.made_up_cars import approved, car
from tests.made_up_loads import dated, day, family_in, plug_in_factors, plug_in_results

PARTITIONS = 12
MOST_SECONDS = {"Another family's test, until its verdict is read": 2, "`/healthz`": 1}
_BATCH, _ROUNDS = 60, 15


def timed_until(done, action):
    """The seconds that each call took."""
    taken = []
    while not taken or not done.wait(0.05):
        began = time.perf_counter()
        action()
        taken.append(time.perf_counter() - began)
    return taken


def waits(lab, slow_families, results):
    """As the rows of MOST_SECONDS."""
    quick, *slow = (family_in(partition, PARTITIONS) for partition in range(1 + slow_families))
    service, numbers, done = lab.serve().ready(), count(), Event()
    lab.send(factors(family_id=quick), *map(plug_in_factors, slow))

    def one_test():
        lab.send(result(family_id=quick, test_id=(test_id := f"T{next(numbers)}")))
        assert reader.poll(PATIENCE).key().decode() == f"{quick}/{test_id}"

    def slow_verdicts():
        return sum(line["family_id"] != quick for line in service.events("verdict"))

    def one_probe():
        assert service.get("/healthz")[0] == 200

    with lab.settled().consumer() as reader, ThreadPoolExecutor() as pool:
        reader.assign([place for place in lab.places(reader, "verdicts") if place.partition == 0])
        for _ in range(20):  # Java runs slowly at first
            one_test()
        timings = [pool.submit(timed_until, done, action) for action in (one_test, one_probe)]
        try:
            for family in slow:
                lab.send(*plug_in_results(family, results), key=family.encode())
            until(lambda: slow_verdicts() == slow_families * results, "the slow results", pause=0.5)
        finally:
            done.set()
        return [timing.result() for timing in timings]


def costs(sizes):
    """Milliseconds of CPU time for each kind of message, among each number of sets."""
    kinds = {
        "A test, on one of the first 60 days": lambda n, sets: result(test_id=f"A{n}", tested_at=day(1 + n % 60)),
        "A test, on any day": lambda n, sets: result(test_id=f"B{n}", tested_at=day(1 + n * 37 % sets)),
        "A car, on one of the first 60 days": lambda n, sets: car(vehicle_id=f"A{n}", built_on=day(1 + n % 60)),
        "A car, on any day": lambda n, sets: car(vehicle_id=f"B{n}", built_on=day(1 + n * 37 % sets)),
    }
    # A new set also looks at each test and car of its family, so this comes first, while there is one of each.
    kinds = {"One more set": lambda n, sets: dated(approved(), sets + 1 + n)} | kinds
    with closing(SqliteLedger(None)) as small, closing(SqliteLedger(None)) as large:
        ledgers = dict(zip(sizes, map(BufferedLedger, (small, large)), strict=True))
        for sets, ledger in ledgers.items():
            held = [dated(approved(), number) for number in range(1, sets + 1)]
            seconds_for([*held, result(tested_at=day(1)), car(built_on=day(1))], ledger)
        for name, message in kinds.items():
            taken = {sets: [] for sets in sizes}
            for done in range(0, _ROUNDS * _BATCH, _BATCH):
                for sets, ledger in ledgers.items():
                    taken[sets].append(seconds_for([message(done + n, sets) for n in range(_BATCH)], ledger))
            yield name, [1000 * median(taken[sets]) / _BATCH for sets in sizes]


def main():
    parser = argparse.ArgumentParser(prog="make bench-fairness ARGS=...", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("waits", "sets"), default=("waits", "sets"))
    parser.add_argument("--results", type=int, default=64, help="slow ones, in each slow family")
    parser.add_argument("--slow-families", type=int, choices=range(1, PARTITIONS), default=1)
    parser.add_argument("--sets", type=int, nargs=2, default=(300, 3000))
    options, too_long = parser.parse_args(), []
    if "sets" in options.parts:
        print(f"| CPU time, ms | Among {options.sets[0]:,} sets | Among {options.sets[1]:,} | Ratio |\n{'|---' * 4}|")
        for name, (few, many) in costs(options.sets):
            print(f"| {name} | {few:.2f} | {many:.2f} | {many / few:.2f} |", flush=True)
    if "waits" in options.parts:
        with (
            tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as folder,
            LocalBroker(kafka_jars(), Path(folder) / "kafka", free_port(), {}) as broker,
        ):
            with Lab(broker.address, Path(folder), PARTITIONS, session_seconds=None) as lab:
                taken = waits(lab, options.slow_families, options.results)
            broker.kill()
        print(f"\n| Wait, s | Times asked | Median | Longest |\n{'|---' * 4}|")
        for (name, most), seconds in zip(MOST_SECONDS.items(), taken, strict=True):
            print(f"| {name} | {len(seconds)} | {median(seconds):.3f} | {max(seconds):.3f} |")
            too_long += [name] if max(seconds) >= most else []
    if too_long:
        sys.exit(f"Waited too long: {'; '.join(too_long)}")


if __name__ == "__main__":
    main()
