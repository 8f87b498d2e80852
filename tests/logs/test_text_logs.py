"""Logs as benches write them are read, and one that is damaged where it counts is refused."""

import subprocess
import sys
from hashlib import sha256

import pytest
from openpyxl import Workbook

from cellverdict.sheets.logs.limits import MAX_LOG_BYTES, MAX_SAMPLES
from tests.logs.cases import ENGINE, NOX_DRIFT, STEADY_WORK, refusal_of, run_from, steady
from tests.made_up import encoded
from tests.rules.cases import whsc

THEIRS = {"channels": {"time": "t", "speed": "n", "torque": "M"}}
OTHERS = "".join(f",sensor {number}" for number in range(300))
WITH_NOX = {"header": "time_s,speed_rpm,torque_nm,exhaust_kg_h,nox_ppm", "row": "{t},1200,1500,720,30"}
HUMID = {"intake_humidity_g_kg": 8}


def clock(t):
    return f"{t // 3600 % 24:02}:{t // 60 % 60:02}:{t % 60:02}.0"


SAME_LOG = {
    "plain": (steady(), {}),
    "units in brackets": (steady("Time (s),Speed [1/min],Torque [N·m]"), {}),
    "preamble, units and commas": (
        steady("Bench;7\nTime;09:30:00\nLength;1895;s\n\nt;n;M\ns;min-1;Nm\nclock;engine;shaft", "{t},0;1200,0;1500,0"),
        THEIRS,
    ),
    "a table in the preamble": (steady("Date,Time,Bench\n2026-03-09,09:30:00,7\ntime_s,speed_rpm,torque_nm"), {}),
    "nothing measured at first": (
        steady(seconds=range(-50, 1895), changes=dict.fromkeys(range(-50, 0), "{t},,")),
        {"start_s": 0},
    ),
    "units above": (steady("s,rpm,Nm\nt,n,M"), THEIRS),
    "units in the message": (steady("t,n,M"), THEIRS | {"units": {"time": "s", "speed": "rpm", "torque": "Nm"}}),
    "a spelling explained": (steady("time_s,speed [Umdr],torque_nm"), {"units": {"speed": "rpm"}}),
    "other units": (steady("time_ms,speed [1/s],torque [kNm]", "{t}000,20,1.5"), {}),
    "thousands": (steady("time_s;speed_rpm;torque_nm", "{t},0;1.200;1.500,00"), {}),
    "declared thousands": (steady("time_s;speed_rpm;torque_nm", "{t};1.200;1500"), {"decimal": "comma"}),
    "quotes": (steady('"time_s","speed_rpm","torque_nm","note"', '"{t}","1200,0","1500","a, b"'), {}),
    "tabs in UTF-16": (steady("time_s\tspeed_rpm\ttorque_nm", "{t}\t1200\t1500").encode("utf-16"), {}),
    "spaces": (steady("  time_s  speed_rpm torque_nm", "{t:8} 1.2E+03   1500"), {}),
    "padded, with a last delimiter": (steady("time_s, speed_rpm, torque_nm,", "{t:6},  1200,  1500,"), {}),
    "Windows": (
        steady("Prüfstand\nt [s];n [U/min];M [Nm]", "{t};1200;1500").replace("\n", "\r\n").encode("cp1252"),
        THEIRS,
    ),
    "Japanese": (
        steady("時間 [s],speed_rpm,torque_nm").encode("cp932"),
        {"encoding": "cp932", "channels": {"time": "時間"}},
    ),
    "many columns": (steady(f"time_s{OTHERS},speed_rpm,torque_nm", "{t}" + ",x" * 300 + ",1200,1500"), {}),
    "epoch": (steady(seconds=range(1_772_440_200, 1_772_442_095)), {}),
    "over midnight": (
        "time,speed_rpm,torque_nm\n" + "".join(f"{clock(t)},1200,1500\n" for t in range(86_000, 87_900)),
        {"start_s": 86_003},
    ),
    "rubbish before and after": (
        steady(seconds=range(-40, 1930), changes={-1: "{t},-9999,", **dict.fromkeys(range(-30, -9)), 1895: "{t},n/a"})
        + "Mean,1200,1500\nEnd of log\n",
        {"start_s": 0},
    ),
    "a remark, and four lost rows": (
        steady(changes={9: "mode 2\n\n{t},1200,1500", **dict.fromkeys(range(20, 24))}),
        {},
    ),
    "a channel that no sum needs": (steady("time_s,speed_rpm,torque_nm,fuel [l/h],air_kg_h", "{t},1200,1500,1,"), {}),
}


@pytest.mark.parametrize("name", SAME_LOG)
def test_the_same_samples_give_the_same_work_however_they_are_written(name, tmp_path):
    text, log = SAME_LOG[name]
    run = run_from(tmp_path, text, **log)
    assert run["work_kwh"] == STEADY_WORK
    assert run["log"]["sha256"] == sha256((tmp_path / "log.csv").read_bytes()).hexdigest()


def test_flows_and_gases_are_converted_and_small_negative_readings_count(tmp_path):
    header = "time_s,speed_rpm,torque_nm,exhaust_g_s,co2_ppm,HC [ppmC3],nh3_ppm"
    run = run_from(tmp_path, steady(header, "{t},1200,1500,200,80000,2,-0.5"), **HUMID)
    # 0.2 kg/s for 1,895 s
    assert run["raw"] == {
        "exhaust_mass_kg": "379",
        "intake_humidity_g_kg": "8",
        "mean_ppm": {"co2": "80000", "thc": "6"},
    }
    assert run["nh3_ppm"] == "-0.5"


def test_a_gas_is_read_later_by_its_delay(tmp_path):
    text = steady(WITH_NOX["header"], "{t},1200,1500,720,{t}", range(1900))
    # The mean of 0 to 1,894 is 947.
    assert run_from(tmp_path, text, **HUMID, delays_s={"nox": 2.25})["raw"]["mean_ppm"] == {"nox": "949.25"}


def test_a_workbook_is_read_from_its_one_worksheet_with_a_log(tmp_path):
    book = Workbook(write_only=True)
    book.create_sheet("Cover").append(["Bench", 7])
    sheet = book.create_sheet("Samples")
    for row in (["t", "n", "M"], ["s", "rpm", "Nm"], *([t, 1200, "1500,0"] for t in range(1895))):
        sheet.append(row)
    book.save(tmp_path / "log.csv")
    assert run_from(tmp_path, None, **THEIRS)["work_kwh"] == STEADY_WORK
    assert "no column" in refusal_of(tmp_path, None, **THEIRS, worksheet="Cover").message


REFERENCES = {
    "header": "time_s,speed_rpm,torque_nm,reference_speed_rpm,reference_torque_nm",
    "row": "{t},1200,1500,9,9",
}
REFUSED = {
    'at 70 s (line 72), torque ("torque_nm") is missing': (steady(changes={70: "{t},1200,"}), {}),
    "speed (\"speed_rpm\") is 'NaN', which is no number": (steady(changes={70: "{t},NaN,1500"}), {}),
    "is 9001, outside the plausible -200 to 9000 rpm": (steady(changes={1894: "{t},9001,1500"}), {}),
    "is 1500 (1.50000e+6 Nm), outside": (steady("time_s,speed_rpm,torque_knm"), {}),
    "is '1e999999', which": (steady(changes={70: "{t},1e999999,1500"}), {}),
    "a gap from 19 s to 25 s": (steady(changes=dict.fromkeys(range(20, 25))), {}),
    "needed from 0 s to 1894 s, and runs from 0 s to 1893 s": (steady(seconds=range(1894)), {}),
    "needed from -0.5 s": (steady(), {"shift_s": -0.5}),
    "needed from 0.1 s to 1894.1 s": (steady(**WITH_NOX), HUMID | {"delays_s": {"nox": 0.1}}),
    "every 1.02 s, and at least 1 Hz": (steady(seconds=[round(t * 1.02, 2) for t in range(1895)]), {}),
    "the time must rise, but 69 s (line 72) follows 69 s": (steady(changes={70: "69,1200,1500"}), {}),
    "after 69 s, line 72 has 2 cells, and the header has 3": (steady(changes={70: "{t},1500"}), {}),
    "line 2 has 4 cells": (steady(row="{t},1200,1500,5"), {}),
    "on line 72, the time is missing": (steady(changes={70: ",1200,1500"}), {}),
    "the decimal sign is in doubt": (steady("time_s;speed_rpm;torque_nm", "{t};1.200;1500"), {}),
    'states no unit for "speed"': (steady("time_s,speed,torque_nm"), {}),
    'states no unit for "time"': (steady("time,speed_rpm,torque_nm"), {}),
    "'kgm' is not a unit that we convert to Nm": (steady("time_s,speed_rpm,torque [kgm]"), {}),
    "'%' is not a unit that we convert to Nm": (steady("time_s,speed_rpm,torque [%]"), {"units": {"torque": "Nm"}}),
    "is said to be in nm and in lb-ft": (steady(), {"units": {"torque": "lb-ft"}}),
    "is said to be in rpm and in rad/s": (steady("time_s,speed_rpm,torque_nm\ns,rad/s,Nm"), {}),
    'no channel "torque_nm"; the nearest is "torqe_nm"': (steady("time_s,speed_rpm,torqe_nm"), {}),
    'no channel "NOx_tp"': (steady(), {"channels": {"nox": "NOx_tp"}}),
    'nox may be "nox_ppm" and "NOx [ppm]"': (steady(WITH_NOX["header"] + ",NOx [ppm]", WITH_NOX["row"] + ",3"), HUMID),
    "is given for speed too": (steady(), {"channels": {"speed": "speed_rpm", "reference_speed": "speed_rpm"}}),
    "but has the other reference": (steady("time_s,speed_rpm,torque_nm,reference_speed_rpm", "{t},1200,1500,9"), {}),
    "log.idle_speed_rpm is required": (steady(**REFERENCES), {}),
    "the reference speed never changes": (steady(**REFERENCES), ENGINE),
    "only 0 points are left for the line of speed": (steady(REFERENCES["header"], "{t},600,9,600,0"), ENGINE),
    "log.intake_humidity_g_kg is required": (steady(**WITH_NOX), {}),
    "need the channel exhaust": (steady("time_s,speed_rpm,torque_nm,air_kg_h,nox_ppm", WITH_NOX["row"]), HUMID),
    "no channel fuel": (steady(**WITH_NOX), HUMID | {"dry": ["nox"], "fuel_hydrogen_percent": 13}),
    "adds up to 0 or less": (steady(WITH_NOX["header"], "{t},1200,1500,0,30"), HUMID),
    "span readings are not above": (steady(**WITH_NOX), HUMID | {"drift": {"nox": NOX_DRIFT | {"zero_after": 378.3}}}),
    "did no work": (steady(row="{t},1200,-5"), {}),
    'no column "time_s"': ("", {}),
    "a TDMS file": (b"TDSm\x0e\0\0\0\x69\x12\0\0", {}),
    "(ATFX), which is not read; export": ('<?xml version="1.0"?>\n<atfx_file version="atfx_file: V1.3.0">', {}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_log_and_the_cause(cause, tmp_path):
    text, log = REFUSED[cause]
    refusal = refusal_of(tmp_path, text, **log)
    assert (refusal.code, "log.csv: " in refusal.message) == ("invalid", True)
    assert cause in refusal.message


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_a_log_past_a_limit_is_refused_within_250_mb(tmp_path):
    for name, size in (("large", MAX_LOG_BYTES + 1), ("one line", MAX_LOG_BYTES)):
        with (tmp_path / name).open("wb") as file:
            file.write(b"time_s,speed_rpm,torque_nm\n" * 100)
            file.truncate(size)
    (tmp_path / "long").write_text(steady(seconds=range(MAX_SAMPLES + 9)))
    results = [whsc({"log": {"file": name}}) for name in ("large", "one line", "long")]
    (tmp_path / "results.jsonl").write_bytes(b"\n".join(map(encoded, results)))
    capped = "import resource; resource.setrlimit(resource.RLIMIT_AS, (250 << 20,) * 2); import cellverdict.__main__"
    command = [sys.executable, "-c", capped, "evaluate", tmp_path / "results.jsonl", "--json"]
    letters = subprocess.run(command, capture_output=True, text=True).stdout.splitlines()
    for letter, limit in zip(letters, ("512 MiB", "262,144 characters", "400,000 samples"), strict=True):
        assert ('"too_large"' in letter, limit in letter) == (True, True)
