"""A test with a speed trace and its correction, beside a four-phase test: CPU time from bytes to a sealed verdict."""

import gc
import random
import time

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from tests.benchmarks.workload import factor_sets, four_phase_result
from tests.made_up import encoded
from tests.made_up_drives import driven, traced

_PLAIN_FOR_EACH_TRACED = 25


def add_options(parser):
    parser.add_argument("--traces", type=int, default=40, help="traced tests in each round")


def _traced(number, written=float):
    """The four-phase test of this number, as driven by a driver of its own."""
    rng, plain = random.Random(number), four_phase_result(number, "F0")
    speeds = [round(v + rng.uniform(-0.03, 0.03), 3) if v else v for v in driven(wobble=rng.uniform(0.2, 0.5))]
    with_drive = traced(speeds, phase={"battery_change_wh": -30})
    for name, phase in plain["phases"].items():
        phase |= with_drive["phases"][name] | {"co2_as_driven_g_km": phase.pop("co2_g_km")}
    return encoded(plain | {"drive": with_drive["drive"] | {"speeds_km_h": [*map(written, speeds)]}})


def _milliseconds_each(messages):
    ledger = MemoryLedger()
    list(judge_all([Record(factor_sets(1)[0], {"offset": 0})], ledger))
    records, began = [Record(message, {"offset": 0}) for message in messages], time.process_time()
    outcomes = {output.outcome for output in judge_all(records, ledger)}
    seconds = time.process_time() - began
    assert outcomes <= {"pass", "fail"}, outcomes
    return 1000 * seconds / len(messages)


def rows(options):
    gc.set_threshold(50_000)  # as every command does
    numbers = range(options.traces)
    kinds = {
        "plain": [encoded(four_phase_result(n, "F0")) for n in range(options.traces * _PLAIN_FOR_EACH_TRACED)],
        "numbers": [_traced(n) for n in numbers],
        "strings": [_traced(n, "{:.3f}".format) for n in numbers],
    }
    _milliseconds_each(kinds["numbers"][:1])  # imports NumPy, and reads the target
    rounds = [{kind: _milliseconds_each(messages) for kind, messages in kinds.items()} for _ in range(options.rounds)]
    return {
        "A four-phase test, ms": [r["plain"] for r in rounds],
        "A test with a trace and its correction, ms": [r["numbers"] for r in rounds],
        "With a trace ÷ four-phase": [r["numbers"] / r["plain"] for r in rounds],
        "The same, with each speed in quotes": [r["strings"] / r["plain"] for r in rounds],
    }
