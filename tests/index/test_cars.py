"""Cars in the index, and what `list`, `status` and `explain` say of them."""

import csv
import io
import json
import random
from collections import Counter
from datetime import date
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.index.database import Damaged
from cellverdict.index.selection import Selection
from cellverdict.index.waiting_cars import waiting_cars
from cellverdict.messages.kinds import ChainName, name_of
from cellverdict.report.model.mean_co2 import mean_co2
from tests.index.made_up_indexes import indexed, minute, resealed, steps_taken
from tests.made_up import encoded, judged, result
from tests.made_up_cars import HIGH, LOW, approved, build, car, interpolation

AS_L = build(test_mass_kg=1600, rolling_resistance_kg_t=7, delta_cda_m2=0)  # 130 g/km
AS_H = build(test_mass_kg=1800, rolling_resistance_kg_t=9, delta_cda_m2=0.1)  # 150 g/km
TOO_HEAVY = build(test_mass_kg=2600)
BUILT = [
    *(approved(), car(vehicle_id="Citroën/03", built_on="2026-02-28", build=AS_L), car(), result()),
    *(car(vehicle_id=f"VIN{n}", built_on="2026-03-31", build=AS_H) for n in (2, 3)),
    *(car(vehicle_id="VIN4", build=TOO_HEAVY), car(vehicle_id="VIN5", withdrawn=True)),
    *(car(family_id="G", vehicle_id=f"G{n}") for n in range(30)),
]


def cars(**filters):
    return Selection("vehicle_values", **filters)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def ran(*arguments, messages=BUILT, status=0):
        Path("saved.jsonl").write_bytes(b"\n".join(map(encoded, judged(*messages))))
        done = CliRunner().invoke(app, [*arguments, "--from", "saved.jsonl"], env={"COLUMNS": "200"})
        assert done.exit_code == status, done.output
        return done

    return ran


def test_in_any_order_and_with_repeats_each_revision_is_kept_whole_and_the_newest_counts_once():
    corrected = approved(interpolation(high=HIGH | {"co2_g_km": 160}), revision=2)
    outputs = judged(car(vehicle_id="early"), *BUILT, corrected, car(revision=2, build=AS_L))
    outputs = [output for output in outputs if output["type"] == "vehicle_values"]
    index, newest = indexed(random.Random(1).sample(outputs * 2, 2 * len(outputs))), {name_of(v): v for v in outputs}
    assert {row.name: row.verdict for row in index.each_current(cars())} == newest
    assert index.totals().cars.outcomes == Counter(values["outcome"] for values in newest.values())
    for name in newest:
        assert [issued.verdict for issued in index.history(name)] == [v for v in outputs if name_of(v) == name]
    # Two are as L, two as H, and `early` is halfway: (130 + 160) / 2. None rests on the first approval any more.
    (spread,) = index.cars.spreads("F")
    assert [(alike.co2, alike.cars) for alike in spread.by_co2] == [(130, 2), (145, 1), (160, 2)]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"families": ["F"], "outcomes": ["invalid", "withdrawn"]}, ["VIN4", "VIN5"]),
        ({"first_day": date(2026, 3, 31)}, ["VIN2", "VIN3"]),
        ({"last_day": date(2026, 3, 1)}, ["Citroën/03"]),
        ({"specimens": ["VIN2", "G7"]}, ["VIN2", "G7"]),
        ({"search": "troen/0"}, ["Citroën/03"]),
        ({"search": "xitroen/03"}, []),
        ({"overturned": True}, []),
    ],
)
def test_cars_are_filtered_and_paged(filters, expected):
    index, seen, after = indexed(judged(*BUILT)), [], None
    while True:
        page, after = index.current(cars(**filters), 1, after)
        seen += page
        if not after:
            break
    assert [row.id for row in seen] == expected


CONFLICT, UNREADABLE = car(build=AS_H), car(revision=2, built_on="soon")
OTHER_APPROVAL = approved(interpolation(high=HIGH | {"co2_g_km": 160}), revision=2)


@pytest.mark.parametrize(
    ("later", "codes"),
    [
        ([car()], []),
        ([CONFLICT], ["conflict"]),
        ([CONFLICT, CONFLICT, car(), OTHER_APPROVAL], ["conflict"]),  # new values settle nothing
        ([CONFLICT, car(revision=2)], []),
        ([CONFLICT, car(revision=2, withdrawn=True)], []),
        ([car(revision=2), car(revision=2, build=AS_H)], ["conflict"]),
        ([car(revision=2, withdrawn=True), car(revision=2)], []),
        ([UNREADABLE], ["refused_correction"]),
        ([UNREADABLE | {"revision": 1}, OTHER_APPROVAL], ["refused_correction"]),
        ([UNREADABLE, car(revision=2)], []),
        ([result(test_id="VIN1"), result(test_id="VIN1", odometer_km=7)], []),
    ],
)
def test_a_car_is_contested_until_a_correction_is_taken(later, codes):
    index = indexed(judged(approved(), car(), car(vehicle_id="VIN2"), car(family_id="G"), *later))
    assert [note["code"] for note in index.find(ChainName("vehicle_values", "F", "", "VIN1")).contests] == codes
    contested = [(row.family_id, row.id) for row in index.each_current(cars(contested=True))]
    assert contested == [("F", "VIN1")] * len(codes)
    assert index.count(cars(contested=False), -1) == 3 - len(codes)
    assert [index.totals([family]).cars.contested for family in "FG"] == [len(codes), 0]


def test_a_contested_car_is_marked_wherever_it_is_listed_or_explained(run):
    messages = [*BUILT, CONFLICT]
    for command in (("explain", "F", "VIN1"), ("list", "vehicles", "--contested")):
        said = run(*command, messages=messages).stdout
        assert ("ISSUED CONTESTED" in said, "Other content for this vehicle" in said) == (True, True)
    [row] = csv.DictReader(io.StringIO(run("list", "vehicles", "--contested", "--csv", messages=messages).stdout))
    assert "build.test_mass_kg was 1700, and is now 1800" in row["Contested"]
    listed = json.loads(run("list", "vehicles", "--contested", "--json", messages=messages).stdout)
    assert [note["code"] for note in listed["contests"]] == ["conflict"]


def test_a_held_car_waits_from_its_first_values_and_the_held_are_summed_up():
    index = indexed(judged(car(), car(revision=2, built_on="2026-03-03"), car(vehicle_id="VIN2")))
    ((total, example),) = waiting_cars(index)
    assert (total, example.id, example.since, example.issued_at) == (2, "VIN1", minute(0), minute(1))


def test_damaged_values_are_named_and_damage_in_the_index_is_noticed():
    good, changed, odd = judged(approved(), car(), car(family_id="G"), car(family_id="H"))
    index = indexed([good, changed | {"outcome": "issued"}, resealed(odd, outcome="issued")])
    assert [bool(index.first_bad_record([family])) for family in "FGH"] == [False, True, True]
    index._database.write("UPDATE car_values SET payload = substr(payload, 2)")
    with pytest.raises(Damaged):
        index.history(ChainName("vehicle_values", "F", "", "VIN1"))


def test_no_question_takes_more_steps_with_five_times_the_cars():
    def steps(count):
        built = [car(vehicle_id=f"WVWZZZ1KZ{n:06}", build=AS_H if n % 4 else TOO_HEAVY) for n in range(count)]
        rivals = [each | {"build": AS_L} for each in built[:3]]
        index = indexed(judged(approved(), *built, *(each | {"family_id": "G"} for each in built), *rivals))
        selections = [
            *(cars(families=f, outcomes=o) for f in ((), ["F"]) for o in ((), ["invalid"], ["issued"])),
            cars(families=["F"], first_day=date(2026, 3, 2), order="latest_test"),
            cars(specimens=["WVWZZZ1KZ000007"]),
            cars(families=["F"], contested=True, order="oldest_test"),
        ]
        questions = {
            **{str(s): lambda s=s: index.current(s, 2, index.current(s, 1).next).items for s in selections},
            "search": lambda: index.search("000007", 9).verdicts,
            "waiting": lambda: list(waiting_cars(index)),
            "spread": lambda: list(index.cars.spreads("F")),
            "families": index.families,
        }
        return steps_taken(index, questions)

    few, many = steps(128), steps(640)
    assert {name: (few[name], many[name]) for name in many if many[name] > 1.1 * few[name]} == {}


def test_a_periods_cars_are_exported_with_the_mean_of_those_that_are_issued(run):
    march = ("list", "vehicles", "--family", "F", "--since", "2026-03-01", "--until", "2026-03-31")
    mean = "Vehicles: 1 invalid, 3 issued, 1 withdrawn. Mean CO2 of the 3 issued: 146.67 g/km."  # (140 + 2 × 150) / 3
    done = run(*march, "--csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [(row["Vehicle"], row["CO2 [g/km]"]) for row in rows] == [
        *(("VIN1", "140"), ("VIN4", ""), ("VIN5", ""), ("VIN2", "150"), ("VIN3", "150"))
    ]
    assert (rows[3]["f0 [N]"], rows[3]["CO2, low [g/km]"], rows[3]["Fuel"]) == ("160.0", "180", "6.0")  # those of H
    assert (mean in done.stderr, mean in run(*march).stdout) == (True, True)
    for ending in ("csv", "xlsx", "json", "jsonl") * 2:  # each replaces its earlier self
        run(*march, "-o", f"march.{ending}")
    assert mean in load_workbook("march.xlsx")["About"]["B3"].value
    assert json.loads(Path("march.json").read_bytes())[0]["values"]["co2"]["value"] == "140"


def test_plug_in_hybrids_also_get_the_mean_of_their_weighted_co2(run):
    ends = {"high": HIGH | {"electric": {"co2_weighted": 41}}, "low": LOW | {"electric": {"co2_weighted": 30}}}
    factors = approved(interpolation(**ends), powertrain="ovc_hev", utility_distance_km=800)
    said = run("list", "vehicles", messages=[factors, car(build=AS_L), car(vehicle_id="2", build=AS_H)]).stdout
    assert "140.00 g/km, charge-sustaining for plug-in hybrids. Mean weighted CO2 of 2 plug-in hybrids: 35.50" in said


def test_a_tie_in_the_mean_goes_up():
    assert str(mean_co2({140: 7, 141: 1})) == "140.13"  # 140.125


def test_cars_flood_neither_status_nor_the_other_lists(run):
    said = run("status").stdout
    assert [line.split()[:4] for line in said.splitlines() if line.startswith(("F ", "G "))] == [
        *(["G", "30", "HELD", "G0"], ["F", "1", "INVALID", "VIN4"])
    ]
    as_json = run("status", "--json")
    assert (as_json.stdout, "held or invalid: 31" in as_json.stderr) == ("", True)
    assert len(run("list", "verdicts", "--json").stdout.splitlines()) == 1
    assert "30 held" in run("list").stdout


def test_a_car_is_found_by_its_id(run):
    assert "47.1" in run("explain", "F", "VIN2").stdout
    assert "Nearest: Citroën/03" in run("explain", "F", "citroen/03", status=1).stderr
    assert "CO2 150 g/km" in run("list", "vehicles", "--vehicle", "VIN2").stdout
    assert "but a vehicle does" in run("list", "--vehicle", "VIN2").stdout
    assert "--cell is a filter of tests, not of vehicles" in run("list", "vehicles", "--cell", "1", status=2).stderr
