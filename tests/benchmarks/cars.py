"""`make bench-cars`: cars beside four-phase tests and a NumPy script, in `evaluate` and through Kafka."""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import chain, islice
from pathlib import Path
from statistics import median
from typing import NamedTuple
from zlib import crc32

from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.benchmarks.table import shown
from tests.benchmarks.track import Track
from tests.benchmarks.workload import Reference, factor_sets, results
from tests.lab import CELLVERDICT, PATIENCE, peak_megabytes
from tests.made_up import ROOT, encoded
from tests.made_up_cars import HIGH, approved, build, car, interpolation

FAMILY = "F0"
"""It also has the tests that warm the service up, and those that are sent while its cars are issued again."""
APPROVAL = encoded(approved(**json.loads(factor_sets(1)[0])))
CORRECTION = encoded(
    json.loads(APPROVAL) | {"revision": 2, "interpolation": interpolation(high=HIGH | {"co2_g_km": 151})}
)
WARM_UP = 500
SECONDS_BETWEEN_TESTS = 0.25


def cars(numbers):
    """Every build is different."""
    for number in numbers:
        between = random.Random(number).uniform
        own = {"rolling_resistance_kg_t": round(between(7, 9), 2), "delta_cda_m2": round(between(0, 0.1), 4)}
        own["test_mass_kg"] = round(between(1600, 1800), 1)
        yield encoded(car(family_id=FAMILY, vehicle_id=f"WVWZZZ1KZ{number:08}", build=build(**own)))


class Run(NamedTuple):
    """Of one process, with its start."""

    cpu_seconds: float
    megabytes: float
    output: Path


def run(command, messages, folder):
    source, output = folder / "input.jsonl", folder / "output.jsonl"
    with source.open("wb") as file:
        file.writelines(message + b"\n" for message in chain([APPROVAL], messages))
    with output.open("wb") as file:
        process, megabytes = subprocess.Popen([*command, source], stdout=file, cwd=ROOT), 0
        # The peak that wait4 reports would include this process, from which it was forked.
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.05)
            try:
                megabytes = peak_megabytes(process)
            except (OSError, TypeError):
                continue  # it has just ended
    _, process.returncode, used = ended
    assert process.returncode == 0
    return Run(used.ru_utime + used.ru_stime, megabytes, output)


def from_files(small, large, rounds, folder):
    evaluate, script = [*CELLVERDICT, "evaluate", "--json"], [sys.executable, "-m", "tests.benchmarks.cars_in_floats"]

    def timed(command, make, size):
        """Starting is taken off."""
        start = run(command, make(range(WARM_UP)), folder).cpu_seconds
        done = run(command, make(range(WARM_UP + size)), folder)
        return (done.cpu_seconds - start) / size * 1e6, done

    times = []
    for _ in range(rounds):
        test, _ = timed(evaluate, lambda numbers: results(numbers, families=1), small)
        in_floats, done = timed(script, cars, small)
        floats = [json.loads(line)["co2"] for line in done.output.read_bytes().splitlines()]
        exact, done = timed(evaluate, cars, small)
        times.append((test, in_floats, exact))
    with done.output.open("rb") as lines:
        apart = [
            abs(float(json.loads(line)["values"]["co2"]["unrounded"]) - f)
            for line, f in zip(lines, floats, strict=True)
        ]
    # The script rounds binary floats, so now and then its f0 is 0.1 N off.
    assert max(apart) < 0.05, "the script and cellverdict disagree"
    yield "`evaluate`, µs of CPU for a four-phase test", median(test for test, _, _ in times)
    yield "`evaluate`, µs of CPU for a car", median(exact for _, _, exact in times)
    yield "The NumPy script, µs of CPU for a car", median(in_floats for _, in_floats, _ in times)
    yield "`evaluate`, a car's time ÷ a test's", median(exact / test for test, _, exact in times)
    yield "`evaluate`, a car's time ÷ the script's", median(exact / in_floats for _, in_floats, exact in times)
    yield "Bytes of a car's values as JSON", done.output.stat().st_size / (WARM_UP + small)
    many, done = timed(evaluate, cars, large)
    yield f"`evaluate`, rate with {large:,} cars ÷ with {small:,}", median(exact for _, _, exact in times) / many
    yield f"`evaluate`, peak memory with {large:,} cars, MB", done.megabytes


class Race:
    """One service. A time counts only if the outputs are those of `evaluate`."""

    def __init__(self, track):
        self._track, self._reference = track, Reference()
        self._verdicts = track.reader
        self._values = track.enter_context(track.lab.consumer(**{"auto.offset.reset": "earliest"}))
        self._values.assign(track.lab.places(self._values, "vehicle-values"))
        self.service = track.start_service()
        track.send_factors(sets := [APPROVAL, factor_sets(2)[1]])
        self._reference.of(sets)

    def timed(self, messages, topic):
        """Seconds, and the service's seconds of CPU."""
        track, expected = self._track, self._reference.of(messages)
        track.reader = self._values if topic == "vehicles" else self._verdicts
        before = track.cpu_seconds()
        return track.timed(messages, expected, topic), track.cpu_seconds() - before

    def corrected(self, tests):
        """Seconds for all cars, and for each test that was sent meanwhile."""
        lab, expected = self._track.lab, self._reference.of([CORRECTION], only="vehicle_values")
        got, left, waits, sent_at = Counter(), expected.total(), [], None
        began = moved = answered = time.perf_counter()
        lab.send(CORRECTION, topic="factors")
        while left > 0 or sent_at:
            if records := self._values.consume(500, 0.005):
                got.update(crc32(record.value()) for record in records)
                left, moved = left - len(records), time.perf_counter()
            now = time.perf_counter()
            assert now - moved < PATIENCE, f"{left} cars are missing"
            while (verdict := self._verdicts.poll(0)) and sent_at:
                if json.loads(verdict.value())["revision"] == 1:  # the others are old tests under the new set
                    waits.append(now - sent_at)
                    sent_at, answered = None, now
            if left > 0 and not sent_at and now - answered > SECONDS_BETWEEN_TESTS:
                sent_at = now
                lab.send(next(tests), topic="results")
        assert got == expected, "the values are not those of evaluate"
        return moved - began, waits


def through_kafka(small, large, folder):
    with LocalBroker(kafka_jars(), folder / "kafka", free_port()) as broker, Track(broker.address, folder) as track:
        race, built = Race(track), cars(range(WARM_UP + small + large))
        race.timed(results(range(WARM_UP), families=1), "results")
        race.timed(list(islice(built, WARM_UP)), "vehicles")
        # Odd numbers are in another family, since no family has so many tests for a correction to judge again.
        test, test_cpu = race.timed(results(range(1, 2 * small, 2), families=2), "results")
        before = stored_bytes(track, folder)
        few, few_cpu = race.timed(list(islice(built, small)), "vehicles")
        yield "Through Kafka, cars/s", small / few
        yield "Through Kafka, a car's time ÷ a test's", few / test
        yield "Through Kafka, a car's CPU time in the service ÷ a test's", few_cpu / test_cpu
        many, many_cpu = race.timed(list(built), "vehicles")
        yield f"Through Kafka, rate with {large:,} cars ÷ with {small:,}", (large / many) / (small / few)
        yield "The same, by the service's CPU time", (large / many_cpu) / (small / few_cpu)
        for topic, size in stored_bytes(track, folder).items():
            yield f"Bytes of a car in `{topic}`", (size - before[topic]) / (small + large)

        numbers = range(WARM_UP, 10**9)
        seconds, waits = race.corrected(results([number], families=1)[0] for number in numbers)
        yield "Issuing all again, cars/s", (WARM_UP + small + large) / seconds
        yield f"Meanwhile, of {len(waits)} tests in the same partition, the median wait in s", median(waits)
        yield "The longest wait in s", max(waits)
        yield "The service's peak memory, MB", peak_megabytes(race.service)


def stored_bytes(track, folder):
    return {
        topic: sum(log.stat().st_size for log in folder.glob(f"kafka/data/{track.lab.topic(topic)}-[0-9]*/*.log"))
        for topic in ("vehicles", "journal", "state", "vehicle-values")
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=(30_000, 300_000))
    parser.add_argument("--rounds", type=int, default=3, help="of the comparison in `evaluate`")
    parser.add_argument("--only", choices=("evaluate", "kafka"))
    options = parser.parse_args()
    print("| Measure | Figure |\n|---|---|")
    with tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as name:
        parts = {
            "evaluate": from_files(*options.sizes, options.rounds, Path(name)),
            "kafka": through_kafka(*options.sizes, Path(name)),
        }
        for measure, figure in chain(*(parts[part] for part in parts if options.only in (None, part))):
            print(f"| {measure} | {shown(figure)} |", flush=True)


if __name__ == "__main__":
    main()
