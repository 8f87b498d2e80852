"""`approve`, on the made-up family of samples/cars: H declares 148 g/km and L 130, and both are accepted."""

import json
from copy import deepcopy
from pathlib import Path

import pytest
from openpyxl import load_workbook
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.rules.exact import Exact
from cellverdict.rules.wltp.cars.requirements import greatest_span
from tests.made_up import ROOT, given, judged
from tests.made_up_drives import ROAD_LOAD, at_10_hz, its_target

SAMPLES = ROOT / "samples/cars"
SET, H, L = map(json.loads, (SAMPLES / "approval.jsonl").read_text().splitlines())
LOADS = (SAMPLES / "road-loads.csv").read_text()
BOTH = ("--high", "TA-H", "--low", "TA-L")
WRITTEN = Path("IP-S14-factors-2.json")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def saved(name, messages):
    Path(name).write_text("".join(json.dumps(message) + "\n" for message in messages))
    return name


def approve(*flags, messages=(SET, H, L), loads=LOADS, series=BOTH):
    Path("loads.csv").write_text(loads)
    verdicts = saved("verdicts.jsonl", judged(*messages))
    return run("approve", "IP-S14", *series, "--road-loads", "loads.csv", "--from", verdicts, *flags)


def refusal(status=1, **how):
    done = approve(**how)
    assert (done.exit_code, WRITTEN.exists()) == (status, False), done.output
    return " ".join(done.stderr.split())


def scaled(test, factor, declared):
    phases = {name: {"co2_g_km": round(phase["co2_g_km"] * factor, 2)} for name, phase in test["phases"].items()}
    return test | {"phases": phases, "declared_co2_g_km": declared}


def test_the_next_set_has_the_approved_values_names_their_verdicts_and_gives_cars_their_own():
    done = approve()
    assert (done.exit_code, done.stderr) == (0, "")
    assert "published nothing" in done.stdout
    written = json.loads(WRITTEN.read_text())
    block, series = written["interpolation"], [o for o in judged(SET, H, L) if o["type"] == "series_verdict"]
    assert (written["revision"], written["fcf"], written["df"]) == (2, "1.01", "assigned")
    assert (block["high"]["co2_g_km"], block["low"]["co2_g_km"], block["low"]["f0_n"]) == ("148", "130", "86.2")
    assert float(block["low"]["phases"]["high"]["fc"]) == float(series[1]["phases"]["high"]["fc"]["value"])
    assert all(verdict["verdict_id"] in block["source"] for verdict in series)

    cars = run("evaluate", WRITTEN, SAMPLES / "cars.csv", "--json").stdout.splitlines()
    assert [json.loads(car)["outcome"] for car in cars] == ["issued"] * 4 + ["invalid"]


def test_values_that_the_set_has_already_are_not_written_again():
    approve()
    published = json.loads(WRITTEN.read_text())
    WRITTEN.unlink()
    assert "has these values already" in refusal(messages=(SET, H, L, published))
    corrected = approve(messages=(SET, H, L, published), loads=LOADS.replace("131.5", "132.5"))
    assert "131.5 N → 132.5 N" in " ".join(corrected.stdout.split())


def test_derive_carries_the_interpolation_into_the_next_set():
    before = json.loads(approve("--json").stdout)["factor_set"]
    study = saved("fcf.json", [{"type": "fcf_study", "co2_14c_g_km": 153, "co2_23c_g_km": [150]}])
    after = json.loads(run("derive", study, "--into", WRITTEN, "--json").stdout)["factor_set"]
    assert (after["fcf"], after["interpolation"]) == ("1.02", before["interpolation"])


def test_a_family_may_have_no_vehicle_l_and_the_road_loads_may_be_typed_into_the_template():
    assert run("approve", "IP-S14", "--template", "loads.xlsx").exit_code == 0
    workbook = load_workbook("loads.xlsx")
    workbook["Road loads"].append(["H", 1640, 8.4, 131.5, 0.62, 0.0352])
    workbook.save("loads.xlsx")
    done = approve("--json", "--road-loads", "loads.xlsx", series=BOTH[:2])
    assert json.loads(done.stdout)["factor_set"]["interpolation"].keys() == {"high", "source"}


def test_into_takes_the_newest_set_of_a_file_and_refuses_one_that_is_out_of_date():
    later = SET | {"revision": 4, "fcf": 1.02, "labels": {"by": "me"}}
    done = approve("--json", "--into", saved("sets.jsonl", [SET, later]))
    assert {name: json.loads(done.stdout)["factor_set"][name] for name in ("revision", "labels")} == {
        "revision": 5,
        "labels": {"by": "me"},
    }
    assert "judged with another fcf" in done.stderr
    stale = approve("--into", saved("old.jsonl", [SET]), messages=(SET, SET | {"revision": 2}, H, L))
    assert (stale.exit_code, "out of date" in stale.stderr) == (1, True)


@pytest.mark.parametrize(
    ("co2", "is_hybrid", "most"), [(40, False, 15), (100, False, 25), (148, False, 30), (60, True, 17), (100, True, 20)]
)
def test_the_greatest_span_is_a_fifth_of_h_plus_5_within_its_bounds(co2, is_hybrid, most):
    assert greatest_span(Exact(co2), is_hybrid) == most


@pytest.mark.parametrize(("declared", "is_met"), [(143, True), (143.01, False), (118, True), (117.99, False)])
def test_h_must_be_over_l_by_5_to_30(declared, is_met):
    done = approve(messages=(SET, H, scaled(H, 0.7, declared) | {"test_id": "T-L", "series_id": "TA-L"}))
    assert (done.exit_code == 0, "by 5 to 30 g/km" in " ".join(done.stderr.split())) == (is_met, not is_met)


def test_h_must_be_over_l_in_every_phase():
    low = deepcopy(L) | {"declared_co2_g_km": 135}
    low["phases"]["low"]["co2_g_km"] = 180
    assert "in phase low, H has" in refusal(messages=(SET, H, low))


DOWNSCALED = H | {"phases": H["phases"] | {"extra_high": {"co2_g_km": 153.2, "target_distance_km": 8}}}


@pytest.mark.parametrize(
    ("how", "cause"),
    [
        ({"series": ("--high", "TA-L", "--low", "TA-H")}, "H must be over L"),
        ({"series": ("--high", "TA-X", "--low", "TA-L")}, "It has TA-H, TA-L"),
        ({"series": ("--high", "TA-H", "--low", "TA-H"), "status": 2}, "the same series"),
        ({"series": BOTH[:2], "status": 2}, "name its series with --low"),
        ({"messages": (SET, H | {"declared_co2_g_km": 146}, L)}, "has not passed"),
        ({"messages": (SET, H, L, H | {"odometer_km": 3511})}, "is contested"),
        ({"messages": (SET, H | {"fuel": "E85"}, L)}, "ran on E85"),
        ({"messages": (SET, DOWNSCALED, L)}, "Check downscaling_factor"),
        ({"messages": (SET, given(H | {"phases": None, "combined": H["combined"] | {"co2_g_km": 144}}), L)}, "phases"),
        ({"loads": LOADS.replace("\nH,", "\nX,").replace("\nL,", "\nH,").replace("\nX,", "\nL,")}, "not more than L's"),
        ({"loads": LOADS.replace(",0.08", ",")}, "has no delta_cda_m2"),
        ({"loads": LOADS.replace("0.0318,", "0.0318,0.02")}, "(G3): differs from row 2"),
        ({"loads": LOADS.replace("86.2", "")}, 'column "f0_n" (D3): is required'),
        ({"loads": LOADS.replace("\nL,", "\nH,")}, "of the same vehicle"),
        ({"loads": LOADS.replace("\nL,", "\nM,")}, "must be H or L"),
        ({"loads": LOADS.replace("delta_cda_m2", "drag")}, "has no such column"),
    ],
)
def test_what_cannot_be_approved_is_refused_by_its_cause_and_nothing_is_written(how, cause):
    assert cause in refusal(**how)


def driven(drive=(), **target):
    """The test of H, with a trace. Its CO2 is final, so the trace is only checked."""
    return H | {"drive": {"speeds_km_h": list(map(str, at_10_hz(its_target(**target))))} | target | dict(drive)}


@pytest.mark.parametrize(
    ("target", "approved", "is_met"),
    [
        ({}, None, True),
        ({"downscaling_factor": 0.01}, None, True),  # it changes no speed
        ({"speed_cap_km_h": 120}, 120, True),
        ({"speed_cap_km_h": 120}, None, False),
        ({"speed_cap_km_h": 120}, 125, False),
        ({"downscaling_factor": 0.05}, None, False),
        ({}, 120, False),
    ],
)
def test_a_traced_test_must_have_followed_the_cycle_that_is_approved(target, approved, is_met):
    header, *rows = LOADS.splitlines()
    loads = "\n".join([f"{header},speed_cap_km_h", *(f"{row},{approved or ''}" for row in rows)])
    how = {"messages": (SET, driven(**target), L), "loads": loads}
    if is_met:
        assert (approve(**how).exit_code, WRITTEN.exists()) == (0, True)
    else:
        assert f"test {H['test_id']} in series TA-H of vehicle H followed other target speeds" in refusal(**how)


@pytest.mark.parametrize(("f0", "is_warned_of"), [("131.50", False), (121.5, True)])
def test_a_road_load_that_is_not_the_one_driven_is_warned_of(f0, is_warned_of):
    load = ROAD_LOAD | {"test_mass_kg": 1640, "f0_n": f0, "f1_n_km_h": 0.62, "f2_n_km_h2": 0.0352}
    done = approve(messages=(SET, driven({"road_load": load}), L))
    assert (done.exit_code, bool(done.stderr)) == (0, is_warned_of)
    assert ("was driven with another f0_n than" in " ".join(done.stderr.split())) == is_warned_of


def test_a_figure_that_seems_to_be_in_another_unit_is_warned_of():
    assert "vehicle H: f2_n_km_h2 is 3.52" in approve(loads=LOADS.replace("0.0352", "3.52")).stderr


def test_a_plug_in_hybrids_electric_figures_are_approved_too():
    family, test = (
        json.loads(line) | {"family_id": "IP-S14"}
        for line in (SAMPLES.parent / "plug-in.jsonl").read_text().splitlines()
    )
    test |= {"purpose": "type_approval", "odometer_km": 4000, "series_id": "TA-H", "declared_co2_g_km": 135}
    done = approve("--json", messages=(family, test), series=BOTH[:2], loads=LOADS.partition("\nL,")[0] + "\n")
    electric = json.loads(done.stdout)["factor_set"]["interpolation"]["high"]["electric"]
    of_the_series = judged(family, test)[-1]["electric"]
    assert {name: float(value) for name, value in electric.items()} == {
        name: float(figure["value"])
        for name, figure in of_the_series.items()
        if name not in ("utility_factor", "cycle_range")
    }


def test_through_kafka_collected_cars_wait_until_the_approval_is_published(lab):
    lab.serve().ready()
    Path("factory").mkdir()
    Path("factory/day-1.csv").write_text("Nr;Tag;Masse;Reifen\nVIN-9;01.06.2026;1460,0;A\n")
    Path("factory.toml").write_text(
        '[columns]\nfamily_id = "IP-S14"\nvehicle_id = "{Nr}"\nbuilt_on = "{Tag}"\n'
        'test_mass_kg = "{Masse}"\ndelta_cda_m2 = 0\ntyre_class = "C1-{Reifen}"\n'
    )
    lab.run("collect", "factory", "--profile=factory.toml", "--once", "--still-seconds=0.1")
    lab.run("publish", str(SAMPLES / "approval.jsonl"), str(SAMPLES / "cars.csv"))
    lab.settled()
    lab.run("approve", "IP-S14", *BOTH, "--road-loads", str(SAMPLES / "road-loads.csv"))
    lab.run("publish", str(WRITTEN))
    lab.settled()
    cars = lab.outputs("vehicle-values")
    assert [car["outcome"] for car in cars if car["vehicle_id"] == "VIN-0001"] == ["held", "issued"]
    as_l = [car for car in cars if car["vehicle_id"] == "VIN-9"][-1]
    assert as_l["values"]["co2"]["unrounded"] == "130"
