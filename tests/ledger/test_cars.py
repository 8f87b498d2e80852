"""Cars in the ledger. tests/rules has the arithmetic; here a car is halfway between L's 130 and H's 150 g/km."""

import json
import random
from collections import defaultdict

import pytest

from cellverdict.ledger import keys
from cellverdict.ledger.cars import entries, walks
from cellverdict.ledger.judge import judge
from cellverdict.ledger.records import Record
from cellverdict.ledger.stores.store import MemoryLedger
from cellverdict.ledger.verify import faults_of
from cellverdict.rules.versions import CURRENT
from tests.faults.audit import digest
from tests.faults.workload import Factory
from tests.made_up import encoded, factor_withdrawal, factors, judged, newest, plus, result
from tests.made_up_cars import HIGH, approved, build, car, interpolation

CORRECTED = interpolation(high=HIGH | {"co2_g_km": 154})
"""Halfway is then (130 + 154) ÷ 2 = 142."""


def story(outputs):
    """Of each car's output its CO2, or else its outcome; of a dead letter, its code."""
    return [
        output.get("code") or (output["values"]["co2"]["value"] if output["values"] else output["outcome"])
        for output in outputs
    ]


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        ([approved(), car(), car()], ["140"]),
        ([approved(), car(), car(build=build(test_mass_kg=1701))], ["140", "conflict"]),
        ([approved(), car(revision=2), car(build=build(test_mass_kg=1701))], ["140"]),
        ([car(), factors(), approved(revision=2)], ["held", "140"]),
        ([car(), approved(), approved(CORRECTED, revision=2), approved(CORRECTED, revision=2)], ["held", "140", "142"]),
        ([approved(), car(), approved(CORRECTED, revision=2), factor_withdrawal(revision=2)], ["140", "142", "140"]),
        ([approved(), car(), factor_withdrawal(revision=2), approved(CORRECTED, revision=2)], ["140"]),
        ([approved(), car(), factors(revision=2)], ["140", "held"]),
        ([approved(revision=2), car(), approved(CORRECTED)], ["140"]),
        ([approved(), car(), approved(CORRECTED, revision=2, valid_from="2026-03-02")], ["140", "142"]),
        ([approved(), car(), approved(CORRECTED, revision=2, valid_from="2026-03-03")], ["140"]),
        ([approved(), car(), approved(CORRECTED, revision=2, valid_until="2026-03-02")], ["140", "142"]),
        ([approved(), car(), approved(CORRECTED, revision=2, valid_until="2026-03-01")], ["140"]),
        ([approved(), car(), approved(revision=2, fuel="E10")], ["140", "140"]),
        (
            [approved(), car(withdrawn=True), approved(CORRECTED, revision=2), car(revision=2)],
            ["withdrawn", "142"],
        ),
    ],
)
def test_what_each_message_does_to_a_car(ledger, messages, expected):
    outputs = judged(*messages, ledger=ledger)
    assert story(outputs) == expected
    assert not [fault for output in outputs if "verdict_id" in output for fault in faults_of(output)]


def test_a_car_and_a_test_may_share_an_id_and_any_id_may_be_car(ledger):
    messages = [
        approved(family_id="car"),
        car(family_id="car", vehicle_id="car"),
        result(family_id="car", test_id="car"),
    ]
    assert [output["outcome"] for output in judged(*messages, *messages, ledger=ledger)] == ["issued", "pass"]


def test_a_car_on_the_results_topic_is_refused():
    (letter,) = judge(Record(encoded(car()), {}, "results"), MemoryLedger()).outputs
    assert "vehicle belongs on the vehicles topic" in json.loads(letter.payload)["message"]


def test_a_changed_row_below_the_revision_held_is_a_conflict():
    judged(car(revision=2), ledger=(ledger := MemoryLedger()))
    source = b'{"file": "cars.csv", "line": 2, "changed": true}'
    (letter,) = judge(Record(encoded(car(built_on="2026-03-03")), {}, source=source), ledger).outputs
    assert letter.outcome == "conflict"


class WatchedLedger(MemoryLedger):
    def __init__(self):
        super().__init__()
        self.asked = []

    def get(self, key):
        self.asked.append(key)
        return super().get(key)

    def page(self, prefix, after, limit):
        self.asked.append(prefix)
        return super().page(prefix, after, limit)


@pytest.mark.parametrize(
    "messages",
    [
        [approved(revision=2, ki={"nox": plus(2)})],
        [
            approved(revision=2, valid_until="2026-03-01"),
            approved(revision=3, valid_from="2026-03-02"),
            factor_withdrawal(),
        ],
        [{"type": "rejudge", "family_id": "F", "rules_version": CURRENT.version, "reason": "upgrade"}],
    ],
)
def test_a_message_that_leaves_the_approval_of_every_day_alone_reads_no_car(messages):
    judged(approved(), car(), ledger=(ledger := WatchedLedger()))
    ledger.asked.clear()
    assert judged(*messages, ledger=ledger) == []
    assert not any(map(keys.is_of_a_car, ledger.asked))


def test_a_cars_entry_holds_neither_the_approval_nor_the_trace():
    judged(approved(), car(), ledger=(ledger := MemoryLedger()))
    assert len(ledger.get(keys.cars("F") + "VIN1")) < 500


def test_rejudge_issues_values_of_older_rules_again_once():
    judged(approved(), car(), car(vehicle_id="VIN2"), ledger=(ledger := MemoryLedger()))
    new, old = (b'"rules_version":%d' % version for version in (CURRENT.version, CURRENT.version - 1))
    ledger.apply({key: ledger.get(key).replace(new, old) for key in (keys.fleet("F"), keys.cars("F") + "VIN1")})
    rejudge = {"type": "rejudge", "family_id": "F", "rules_version": CURRENT.version, "reason": "upgrade"}
    assert [(values["vehicle_id"], values["revision"]) for values in judged(rejudge, rejudge, ledger=ledger)] == [
        ("VIN1", 2)
    ]


def test_a_defect_in_the_rules_holds_that_car_alone(monkeypatch):
    assess_car = entries.assess_car
    monkeypatch.setattr(entries, "assess_car", lambda v, a: 1 / 0 if a and v.vehicle_id == "A" else assess_car(v, a))
    *_, broken, other = judged(car(vehicle_id="A"), car(vehicle_id="B"), approved())
    assert (broken["outcome"], broken["reasons"][0]["code"], other["outcome"]) == ("held", "internal_error", "issued")


@pytest.mark.parametrize(
    ("path", "forged", "named"),
    [
        (("values", "co2", "value"), "139", "values.co2.value"),
        (("road_load", "f0", "value"), "1.0", "road_load.f0.value"),
        (("vehicle", "build", "test_mass_kg"), "1800", "values.co2"),
        (("interpolation", "high", "co2_g_km"), "154", "values.co2"),
        (("vehicle_id",), "VIN2", "vehicle_id"),
        (("vehicle", "withdrawn"), True, "outcome"),
        (("interpolation",), None, "outcome"),
        (("interpolation", "cycle"), "9", "cannot be recomputed"),
        (("vehicle", "build"), {}, "cannot be recomputed"),
    ],
)
def test_verify_finds_a_forged_value_even_with_a_fitting_id(path, forged, named):
    (values,) = judged(approved(), car())
    holder = values
    for step in path[:-1]:
        holder = holder[step]
    holder[path[-1]] = forged
    values["verdict_id"] = digest(values, ["verdict_id"])
    assert any(named in fault for fault in faults_of(values))


def ids_by_car(outputs):
    chains = defaultdict(list)
    for output in outputs:
        chains[output["vehicle_id"]].append(output["verdict_id"])
    return chains


@pytest.mark.parametrize(("seed", "eagerness"), list(enumerate([0, 0.05, 0.2, 0.5] * 2)))
def test_each_car_gets_the_same_bytes_however_walks_and_records_take_turns(seed, eagerness):
    factory, pick = Factory(seed, cars_a_family=70), random.Random(seed)
    messages = [factory.next() for _ in range(130)]
    ledger, payloads = MemoryLedger(), []

    def apply(effect):
        assert len(effect.changes) <= walks.CARS_AT_A_TIME + 12
        ledger.apply(effect.changes)
        payloads.extend(output.payload for output in effect.outputs)

    for line, message in enumerate(messages):
        apply(judge(Record(encoded(message), {"line": line}), ledger))
        while (families := walks.under_way(ledger)) and (message is messages[-1] or pick.random() < eagerness):
            apply(walks.step(ledger, pick.choice(families)))
    assert ids_by_car(map(json.loads, payloads)) == ids_by_car(judged(*messages))
    assert not ledger.page(keys.car_changes("C0"), "", 1)
    assert newest(judged(*pick.sample(messages, len(messages)))) == newest(map(json.loads, payloads))
