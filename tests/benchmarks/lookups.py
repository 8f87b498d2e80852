"""Ten times the history: a test's lookup, a search, the front page, a warm `explain`, and the console's memory.

Then the same with ten times the cars.

Run `make bench-lookups`. It exits with 1 if a target is missed. See docs/lab/lists.md.
"""

import argparse
import json
import os
import platform
import random
import sqlite3
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from cellverdict.broker.jars import KAFKA_VERSION
from cellverdict.broker.process import LocalBroker, free_port
from cellverdict.cli.commands.broker import kafka_jars
from tests.benchmarks.table import shown
from tests.benchmarks.track import Track
from tests.benchmarks.workload import factor_sets, results
from tests.lab import peak_megabytes, until
from tests.made_up_cars import approved, build, car

FAMILIES = 20
LARGEST_RATIO, MOST_MEGABYTES = 1.5, 150
_HOUR = 3600


def family_of(number):
    """Half of all tests are in one family, which a lookup by family must not walk through."""
    return f"F{number % 2 and number // 2 % FAMILIES}"


def vin(number):
    """As a factory counts them, with a check digit in the middle."""
    return f"VF7SXHMZ{number * 7 % 10}KT{number:06}"


def cars(count):
    """All of one family, and every build different. Of every 1,000, one is held and one invalid."""
    for number in range(count):
        mass = 2600 if number % 1000 == 1 else 1600 + number * 37 % 2000 / 10
        built = build(test_mass_kg=mass, delta_cda_m2=number // 2000 % 1000 / 10_000)
        day = "2025-12-31" if number % 1000 == 0 else f"2026-{1 + 12 * number // count:02}-{1 + number % 28:02}"
        yield car(family_id="built", vehicle_id=f"WVW{vin(number)[3:]}", built_on=day, build=built)


def messages(tests):
    """Of every 100 tests, one each is held, invalid, refused and corrected to fail, and ten are in series."""
    for number in range(tests):
        test = json.loads(results([number])[0]) | {"family_id": family_of(number), "vehicle_id": vin(number)}
        test["tested_at"] = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(1_600_000_000 + 600 * number))
        match number % 100:
            case 0:
                test["family_id"] = "without-factors"
            case 1:
                test["odometer_km"] = 5000
            case 2:
                test["nox"] = 1
            case 3:
                yield test
                test = test | {"revision": 2, "phases": {n: p | {"nox_mg_km": 99} for n, p in test["phases"].items()}}
            case rest if rest >= 80 and rest % 2 == 0:
                test |= {"series_id": f"S{number // 4}", "odometer_km": 20_000}
        yield test


class History:
    """Tests that the service has judged, and a console on their verdicts."""

    def __init__(self, track, tests):
        self.track, self.tests, self._draw = track, tests, random.Random(0)
        self._port = track.lab.settings["http_port"] = free_port()
        track.start_service()
        track.send_factors(factor_sets(FAMILIES))
        track.lab.send(*messages(tests))
        until(lambda: not track.lab.lag("intake", "results") and not track.lab.lag("judge", "journal"), "", _HOUR, 1)
        track.stop()

    def add_cars(self, count):
        track, self.cars = self.track, count
        track.start_service()
        track.send_factors([approved(family_id="built", valid_from="2026-01-01")])
        track.lab.send(*cars(count))
        until(lambda: not track.lab.lag("intake", "vehicles") and not track.lab.lag("judge", "journal"), "", _HOUR, 1)
        track.stop()

    def index_bytes(self):
        """With what is still in its log."""
        (file,) = self.track.lab.cache.glob("*@*/*.sqlite")
        with closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True)) as index:
            return index.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchone()[0]

    def build(self):
        """The console builds the index, so that its peak memory includes that."""
        began, self.console = time.perf_counter(), self.track.start(["cellverdict", "console"])
        until(self._is_ready, lambda: self.track.logged("")[-5:], _HOUR)
        self.build_seconds = time.perf_counter() - began
        self.disk_megabytes = self.index_bytes() / 1e6

    def _is_ready(self):
        assert self.console.poll() is None, self.track.logged("")[-5:]
        try:
            return self._get("/readyz")[0] == 200
        except ConnectionError:
            return False

    def _get(self, path):
        with closing(HTTPConnection("127.0.0.1", self._port, timeout=_HOUR)) as connection:
            connection.request("GET", path)
            answer = connection.getresponse()
            return answer.status, answer.read().decode()

    def page(self, path, holds=""):
        status, text = self._get(path)
        assert status == 200, f"{path}: {text}"
        assert holds in text, f"{path} lacks {holds}"

    def any_test(self):
        number = self._draw.randrange(self.tests // 100) * 100 + self._draw.randrange(4, 100)
        return family_of(number), f"T{number}"

    def of_a_test(self, address):
        family, test = self.any_test()
        name = vin(int(test[1:]))
        self.page(address.format(family=family, test=test, vin=name, digits=name[-6:]), test)

    def of_a_car(self, address):
        name = f"WVW{vin(self._draw.randrange(self.cars))[3:]}"
        self.page(address.format(vin=name, digits=name[-6:]), name)

    def explain(self):
        family, test = self.any_test()
        assert self.track.lab.run("explain", family, test).stdout.startswith(f"{family} {test},")


# What is timed; whether it has a target; and how.
PAGES = (
    ("A test's lookup in the API", True, lambda h: h.of_a_test("/api/families/{family}/tests/{test}")),
    ("A test's page", True, lambda h: h.of_a_test("/families/{family}/tests/{test}")),
    ("The front page", True, lambda h: h.page("/", "without-factors")),
    ("A search for the last six digits of a VIN", True, lambda h: h.of_a_test("/search?q={digits}")),
    ("A search for a whole VIN", True, lambda h: h.of_a_test("/search?q={vin}")),
    ("A search for a part that every VIN has", True, lambda h: h.page("/search?q=sxhm", "more matches")),
    ("A search that finds nothing", True, lambda h: h.page("/search?q=sxhmy", "Nothing was found")),
    ("A vehicle's tests", True, lambda h: h.of_a_test("/tests?vehicle={vin}")),
    ("The largest family's page", False, lambda h: h.page("/families/F0", "F0")),
)
PAGES_OF_CARS = (
    ("A car's lookup in the API", True, lambda h: h.of_a_car("/api/families/built/vehicles/{vin}")),
    ("A car's page", True, lambda h: h.of_a_car("/families/built/vehicles/{vin}")),
    ("A search for a car's last six digits", True, lambda h: h.of_a_car("/search?q={digits}")),
    ("A list of cars", True, lambda h: h.page("/vehicles?family=built&since=2026-06-01", "WVW")),
    ("Their family's page", True, lambda h: h.page("/families/built", "cycle energy")),
    ("The front page, with cars", True, lambda h: h.page("/", "Vehicles without values")),
)


def medians(histories, action, times):
    """In milliseconds. The sizes take turns, so that whatever else the machine does weighs on both."""
    taken = {history: [] for history in histories}
    for turn in range(times + 1):
        for history in histories if turn % 2 else histories[::-1]:
            began = time.perf_counter()
            action(history)
            taken[history].append(1000 * (time.perf_counter() - began))
    return [median(milliseconds[1:]) for milliseconds in taken.values()]


def measured(histories, times, cars_in_small):
    """Rows of a name, the two figures, and whether the target is met, if there is one."""

    def compared(name, has_target, action, times):
        small, large = medians(histories, action, times)
        target = (f"ratio ≤ {LARGEST_RATIO}", large / small <= LARGEST_RATIO) if has_target else ("", True)
        return f"{name}, ms", small, large, *target

    for history in histories:
        history.build()
    yield "The console's peak memory while building, MB", *(peak_megabytes(h.console) for h in histories), "", True
    for page in PAGES:
        yield compared(*page, times)
    for history in histories:
        history.page("/api/verdicts?limit=1000")
    peaks = [peak_megabytes(history.console) for history in histories]
    for history in histories:
        history.track.stop()
    yield compared("A warm `explain`, the whole command", True, History.explain, max(times // 10, 3))
    yield "The console's peak memory, MB", *peaks, f"< {MOST_MEGABYTES}", max(peaks) < MOST_MEGABYTES
    yield "Building the index, s", *(history.build_seconds for history in histories), "", True
    yield "The index on disk, MB", *(history.disk_megabytes for history in histories), "", True
    if not cars_in_small:
        return

    without_cars = [history.disk_megabytes for history in histories]
    for history, count in zip(histories, (cars_in_small, 10 * cars_in_small), strict=True):
        history.add_cars(count)
    for history in histories:
        history.build()
    yield "Cars of one family", *(history.cars for history in histories), "", True
    for page in PAGES_OF_CARS:
        yield compared(*page, times)
    peaks = [peak_megabytes(history.console) for history in histories]
    yield "The console's peak memory with cars, MB", *peaks, f"< {MOST_MEGABYTES}", max(peaks) < MOST_MEGABYTES
    for history in histories:
        history.track.stop()
    yield compared("A warm `status` with cars", True, lambda h: h.track.lab.run("status"), max(times // 10, 3))
    yield "Adding the cars to the index, s", *(history.build_seconds for history in histories), "", True
    added = [(h.disk_megabytes - before) * 1e6 / h.cars for h, before in zip(histories, without_cars, strict=True)]
    yield "Bytes in the index for each car", *added, "", True


def main():
    parser = argparse.ArgumentParser(prog="make bench-lookups ARGS=...", description=__doc__)
    parser.add_argument("--small", type=int, default=10_000, help="tests of history; the large one has ten times that")
    parser.add_argument("--times", type=int, default=70, help="that each page is asked for; `explain` gets a tenth")
    parser.add_argument("--cars", type=int, default=30_000, help="added to the small history; 0 for none")
    options = parser.parse_args()
    if options.small < 100:
        parser.error("--small must be at least 100")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cellverdict-bench-")))
        broker = stack.enter_context(LocalBroker(kafka_jars(), folder / "kafka", free_port()))
        stack.callback(broker.kill)
        histories = []
        for tests in (options.small, 10 * options.small):
            print(f"Judging {tests:,} tests", file=sys.stderr)
            histories.append(History(stack.enter_context(Track(broker.address, folder)), tests))
        print("Building the indexes, and asking them", file=sys.stderr)
        rows = list(measured(histories, options.times, options.cars))

    versions = f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}, Kafka {KAFKA_VERSION}"
    print(f"\n{os.cpu_count()} cores, {versions}\n")
    print(f"| Measure | {options.small:,} tests | {10 * options.small:,} tests | Ratio | Target |\n{'|---' * 5}|")
    for name, small, large, target, met in rows:
        print(
            f"| {name} | {shown(small)} | {shown(large)} | {large / small:.2f} | {target}{', **missed**' * (not met)} |"
        )
    return int(not all(met for *_, met in rows))


if __name__ == "__main__":
    sys.exit(main())
