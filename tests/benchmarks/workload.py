"""Four-phase CoP results of made-up diesel families, and what their verdicts must be."""

import random
from collections import Counter
from zlib import crc32

from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from tests import made_up
from tests.made_up import encoded, plus, times

FAMILIES = 200
PHASES = {"low": (3.095, 165), "medium": (4.756, 135), "high": (7.162, 122), "extra_high": (8.254, 148)}
"""Kilometres, and typical CO2."""


def factor_sets(families=FAMILIES, revision=1):
    df = {"co": times(1.2), "nox": times(1.1), "thc_nox": plus(6.5), "pm": times(1), "pn": times(1)}
    return [
        encoded(
            made_up.factors(
                family_id=f"F{number}",
                revision=revision,
                fcf=round(1.01 + number / 10_000, 4),
                ki={"nox": plus(1.75 + revision), "co2": times(1.012)},
                df=df,
            )
        )
        for number in range(families)
    ]


def results(numbers, families=FAMILIES):
    return [encoded(four_phase_result(number, f"F{number % families}")) for number in numbers]


def four_phase_result(number, family):
    between = random.Random(number).uniform
    phases = {
        name: {
            "distance_km": round(km * between(0.99, 1.01), 3),
            "co_mg_km": round(between(20, 300), 2),
            "thc_mg_km": round(between(5, 40), 2),
            "nox_mg_km": round(between(20, 90), 2),
            "pm_mg_km": round(between(0.1, 2), 3),
            "pn_per_km": int(between(1e9, 3e11)),
            "co2_g_km": round(co2 * between(0.95, 1.05), 2),
        }
        for name, (km, co2) in PHASES.items()
    }
    ids = {"family_id": family, "test_id": f"T{number}", "vehicle_id": f"V{number}", "cell_id": "cell-3"}
    return made_up.result(**ids, odometer_km=number % 100, fuel_density_kg_l=0.835, combined=None, phases=phases)


class Reference:
    """The verdicts that `evaluate` gives, as checksums, for batches in the order that they will be sent."""

    def __init__(self):
        self._ledger = MemoryLedger()

    def of(self, messages, only=None):
        """`only` is a type of output."""
        records = (Record(message, {"file": "workload", "line": 0}) for message in messages)
        outputs = judge_all(records, self._ledger)
        return Counter(crc32(output.payload) for output in outputs if only in (None, output.type))
