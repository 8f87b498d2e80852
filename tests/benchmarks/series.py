"""`make bench-series`: what one more test costs in a series of 100 members, and of 10,000. It needs no broker."""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path
from statistics import median

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.buffered import BufferedLedger
from cellverdict.ledger.stores.sqlite import SqliteLedger
from tests.made_up import encoded, factors, result, values

FAMILY = factors(ignition="positive", direct_injection=True, fuel="E10", declared_co2_g_km=150)
_ISC, _APPROVAL = {"odometer_km": 50_000}, {"purpose": "type_approval", "odometer_km": 5000}
SHAPES = {
    "CoP, passed": lambda n: {},
    "CoP, open, two cars tested again and again": lambda n: {"vehicle_id": f"V{n % 2}"},
    "CoP, every later test fails": lambda n: {"combined": values(nox_mg_km=40 if n <= 3 else 65)},
    "ISC on two fuels": lambda n: _ISC | {"fuel": "LPG" if n % 2 else "E10"},
    "Type approval of one car": lambda n: _APPROVAL | {"vehicle_id": "V"},
    "Type approval of many cars": lambda n: _APPROVAL,
}
_BATCH = 20


def long_member(shape, n):
    return result(**{"test_id": f"T{n:06}", "vehicle_id": f"V{n}", "series_id": "S"} | SHAPES[shape](n))


def seconds_for(messages, ledger):
    """CPU time."""
    records, began = [Record(encoded(message), {"offset": 0}) for message in messages], time.process_time()
    assert all(output.type != "dead_letter" for output in judge_all(records, ledger))
    ledger.commit()
    return time.process_time() - began


def measure(shape, sizes, rounds, folder):
    """For each size, milliseconds for a new test, and for a correction of the first, which issues the series again."""
    times = {size: ([], []) for size in sizes}
    with closing(SqliteLedger(folder / "small")) as small, closing(SqliteLedger(folder / "large")) as large:
        ledgers = dict(zip(sizes, map(BufferedLedger, (small, large)), strict=True))
        for size, ledger in ledgers.items():
            seconds_for([FAMILY, *(long_member(shape, n) for n in range(1, size + 1))], ledger)
        for done in range(0, rounds * _BATCH, _BATCH):
            for size, ledger in ledgers.items():
                batch = range(done + 1, done + 1 + _BATCH)
                new = [long_member(shape, size + n) for n in batch]
                corrections = [long_member(shape, 1) | {"revision": n + 1} for n in batch]
                for found, messages in zip(times[size], (new, corrections), strict=True):
                    found.append(1000 * seconds_for(messages, ledger) / _BATCH)
    return [[median(found) for found in times[size]] for size in sizes]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs=2, default=(100, 10_000))
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    small, large = (f"{size:,}" for size in options.sizes)
    print(f"| Series | New test at {small}, ms | at {large} | Ratio | Correction at {small}, ms | at {large} | Ratio |")
    print("|---|---|---|---|---|---|---|")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory(prefix="cellverdict-bench-") as folder:
            figures = zip(*measure(shape, options.sizes, options.rounds, Path(folder)), strict=True)
        print(f"| {shape} |", *(f"{few:.2f} | {many:.2f} | {many / few:.2f} |" for few, many in figures), flush=True)


if __name__ == "__main__":
    main()
