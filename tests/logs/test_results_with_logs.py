"""From a result that names its logs to a verdict, and back to the logs."""

import json
import shutil
import tomllib

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from cellverdict.report.model.facts import arranged, facts
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.files import read_file
from cellverdict.sheets.logs.folder import LogFolder
from cellverdict.sheets.logs.recognising import is_log
from cellverdict.sheets.profiles.profile import parse_profile
from samples import made_up_logs
from tests.logs.cases import STEADY_WORK, outputs, read, refusal_of, run_from, steady
from tests.made_up import ROOT, encoded, judged, result
from tests.rules.cases import whsc, whtc

IDS = "family_id,test_id,engine_id,tested_at", "F,T1,E1,2026-03-02T09:30:00Z"
VEHICLE_LOG = "time_s,speed [m/s]\n" + "".join(f"{k / 20},{k / 1000}\n" for k in range(40_000))


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def lab_files(tmp_path_factory):
    made_up_logs.write_all(folder := tmp_path_factory.mktemp("lab"))
    return folder


@pytest.fixture(scope="module")
def verdicts(lab_files):
    factors = ("--factors", lab_files / "factors.jsonl", "--json")
    engine = command("evaluate", lab_files / "engine.csv", "--profile", lab_files / "bench-7.toml", *factors)
    return engine.stdout + command("evaluate", lab_files / "car.json", *factors).stdout


def test_a_verdict_holds_all_that_was_used_to_read_its_logs_and_is_judged_again_without_them(lab_files, verdicts):
    engine, car = map(json.loads, verdicts.splitlines())
    assert (engine["outcome"], car["outcome"]) == ("pass", "pass")
    assert engine["result"]["hot"]["log"]["channels"]["fuel"] == "m_Kr"
    assert engine["result"]["hot"]["log"]["intake_humidity_g_kg"] == "8.1"
    for verdict in (engine, car):
        [carried], _ = read(ROOT / "docs", verdict["result"])
        assert judged(verdict["factors"], carried.payload) == [verdict]


def test_verify_finds_each_log_by_its_hash_and_sums_it_again(lab_files, verdicts, tmp_path):
    (archive := tmp_path / "archive/2026").mkdir(parents=True)
    for number, name in enumerate(("cold.csv", "hot.csv", "dyno.csv")):
        shutil.copy(lab_files / name, archive / f"{number}.txt")
    (saved := tmp_path / "verdicts.jsonl").write_text(verdicts)
    done = command("verify", saved, "--logs", tmp_path)
    assert (done.exit_code, "Summed 3 logs again" in done.stdout) == (0, True)

    # Figures that were changed before they were sent give verdicts that are sound in themselves.
    engine, car = map(json.loads, verdicts.splitlines())
    engine["result"]["hot"]["raw"]["mean_ppm"]["nox"] = "9"
    car["result"]["drive"]["speeds_km_h"][3] = "0.1"
    (archive / "0.txt").write_text("changed")
    saved.write_bytes(b"\n".join(encoded(judged(v["factors"], v["result"])[0]) for v in (engine, car)))
    assert command("verify", saved).exit_code == 0
    done = command("verify", saved, "--logs", tmp_path, "--json")
    (lost, nox), (speeds,) = (json.loads(line)["faults"] for line in done.stdout.splitlines()[:2])
    assert done.exit_code == 1
    assert lost.startswith("cold.log: no file in")
    assert nox.startswith("hot.raw.mean_ppm.nox is 9, but")
    assert speeds.startswith("drive.speeds_km_h is 18,001 values with 0.1 as item 3, but")


def test_a_draft_names_the_channels_and_finds_the_start_and_the_shift(lab_files):
    draft, written = (
        tomllib.loads(text)["log"]
        for text in (command("profile", lab_files / "hot.csv").stdout, made_up_logs.BENCH_7_PROFILE)
    )
    assert draft == {name: written[name] for name in ("start_s", "shift_s", "dry", "channels")} | {"delays_s": {}}
    assert tomllib.loads(command("profile", lab_files / "dyno.csv").stdout)["log"]["start_s"] == 4.3


def test_a_draft_leaves_a_choice_of_two_analysers_and_a_missing_unit_to_a_person(tmp_path):
    (tmp_path / "log.csv").write_text(steady("t [s],n [rpm],Torque,NOx_EO [ppm],NOx_TP [ppm]", "{t},1200,1500,900,30"))
    draft = command("profile", tmp_path / "log.csv").stdout
    assert parse_profile("draft", draft).log == {
        "channels": {"time": "t [s]", "speed": "n [rpm]", "torque": "Torque"},
        "units": {},
    }
    assert '# nox = "?"  # TO DO: one of NOx_EO [ppm], NOx_TP [ppm]' in draft
    assert "TO DO: the unit of Torque" in draft


@pytest.mark.parametrize(
    ("drive", "samples"),
    [({}, 18_001), ({"log": {"extra_high": False}}, 14_771), ({"log": {"cycle": 1}}, 16_111)],
)
def test_a_vehicles_log_is_cut_to_its_target_at_each_tenth_of_a_second(drive, samples, tmp_path):
    (tmp_path / "dyno.csv").write_text(VEHICLE_LOG)
    log = {"file": "dyno.csv", "start_s": "1.025"} | drive.get("log", {})
    [record], _ = read(tmp_path, result(drive={"log": log}))
    speeds = json.loads(record.payload)["drive"]["speeds_km_h"]
    # The speed is 0.072 km/h for each second.
    assert (speeds[:2], len(speeds)) == (["0.074", "0.081"], samples)


def test_a_row_a_form_and_a_profile_each_give_settings_of_a_log(tmp_path):
    (tmp_path / "T1.log").write_text(steady("t;n;M\ns;rpm;Nm", "{t};1200;1500", range(-5, 1895), {-5: "{t};0;0"}))
    profile = '[log]\nstart_s = -5\nchannels = { time = "t", speed = "n", torque = "other" }\n'
    row = f'{IDS[0]},log_file,log_start_s,log_channels_torque,log_dry\n{IDS[1]},T1.log,0,M,"CO, NOx"\n'
    form = profile + '[columns]\nfamily_id = "F"\ntest_id = "{@file}"\nengine_id = "{@B1}"\ntested_at = "{@B2}"\n'
    form += 'log_file = "{@file}.log"\nlog_start_s = "{@B3}"\nlog_channels_torque = "M"\nlog_dry = "co nox"'
    for text, settings in ((row, profile), ("Engine,E1\nDate,2026-03-02T09:30:00Z\nStart,0\n", form)):
        [record], notices = read(tmp_path, text, "T1.csv", settings)
        [verdict] = outputs([record])
        assert (verdict["result"]["run"]["work_kwh"], verdict["result"]["run"]["log"]["dry"]) == (
            STEADY_WORK,
            ["co", "nox"],
        )
        assert ["no reference speed" in notices[0].message, "no channel for co, nox" in notices[1].message] == [
            True
        ] * 2


def test_a_row_of_a_car_names_its_log_and_its_spans_of_full_throttle(tmp_path):
    (tmp_path / "dyno.csv").write_text(VEHICLE_LOG)
    header = "family_id,test_id,vehicle_id,tested_at,odometer_km,co2_g_km,drive_log_file,drive_full_throttle_s\n"
    [record], _ = read(tmp_path, f"{header}{IDS[1]},50,140,dyno.csv,1540 to 1565.5; 1700-1710\n", "cars.csv")
    assert json.loads(record.payload)["drive"]["full_throttle_s"] == [["1540", "1565.5"], ["1700", "1710"]]


def test_a_fault_of_a_log_is_placed_at_the_cell_that_names_it(tmp_path):
    [record], _ = read(tmp_path, f"{IDS[0]},log_file\n{IDS[1]},lost.csv\n", "results.csv")
    [error] = record.refusal.errors
    assert (error.kind, error.cell, error.field) == ("log_missing", "E2", "run.log.file")


def test_a_field_that_follows_from_the_log_may_not_be_given_too(tmp_path):
    (tmp_path / "log.csv").write_text(steady())
    [record], _ = read(tmp_path, whsc({"Log": {"File": "log.csv"}, "Work kWh": 99, "reference_work_kwh": 99}))
    assert [error.field for error in record.refusal.errors] == ["run.work_kwh"]


def test_on_a_topic_a_log_needs_its_hash():
    [letter] = judged(whsc({"log": {"file": "log.csv"}}))
    assert letter["message"].startswith("run.log.sha256: is missing, so the log has not been read")


def test_a_log_must_be_in_the_results_folder_or_below_it(tmp_path):
    (below := tmp_path / "cell/logs").mkdir(parents=True)
    for folder in (tmp_path, below):
        (folder / "log.csv").write_text(steady())
    (below / "out.csv").symlink_to(tmp_path / "log.csv")
    (below / "loop.csv").symlink_to(below / "loop.csv")
    for name in ("logs/log.csv", "logs\\log.csv", "../cell/logs/log.csv"):
        assert run_from(below.parent, None, file=name)["work_kwh"] == STEADY_WORK
    for name in ("../log.csv", "logs/out.csv", str(tmp_path / "log.csv"), "../lost.csv"):
        assert "must be in the folder of the result" in refusal_of(below.parent, None, file=name).message
    for name in ("logs", "logs/loop.csv", "a\0b", "x" * 999):
        assert refusal_of(below.parent, None, file=name).code == "invalid"


def test_a_caller_learns_which_logs_are_named_and_which_it_must_wait_for(tmp_path):
    (tmp_path / "hot.csv").write_text("half")
    logs = LogFolder(tmp_path, is_ready=lambda _: False)
    message = whtc({"log": {"file": "cold.csv"}}, {"log": {"file": "hot.csv"}})
    [record], _ = read_file("result.json", encoded(message), Choices(), logs)
    assert logs.named == logs.awaited == [tmp_path / "cold.csv", tmp_path / "hot.csv"]
    assert [error.kind for error in record.refusal.errors] == ["log_missing"] * 2


@pytest.mark.parametrize(
    ("hot", "shared"),
    [
        ({}, True),
        ({"file": "copy.csv"}, True),
        ({"start_s": 0}, True),  # the default, written out
        ({"start_s": 1799}, True),  # the cold run's last sample
        ({"start_s": 1800}, False),
        ({"channels": {"speed": "n2", "torque": "m2"}}, False),
    ],
)
def test_a_sample_that_both_runs_use_gives_a_notice(tmp_path, hot, shared):
    text = "time_s,speed_rpm,torque_nm,n2 [rpm],m2 [Nm]\n" + "".join(f"{t},1000,500,990,500\n" for t in range(3600))
    for name in ("both.csv", "copy.csv"):
        (tmp_path / name).write_text(text)
    [record], notices = read(tmp_path, whtc({"log": {"file": "both.csv"}}, {"log": {"file": "both.csv"} | hot}))
    assert record.refusal is None
    assert any("the same samples" in notice.message for notice in notices) == shared


def test_a_start_under_load_gives_a_notice(lab_files):
    run = {"log": {"file": "hot.csv", "start_s": 20, "intake_humidity_g_kg": 8}}
    (lab_files / "late.csv").write_text((lab_files / "hot.csv").read_text().replace(";0;0;", ";600;0;"))
    run["log"]["file"] = "late.csv"
    _, notices = read(lab_files, whtc(run, {"work_kwh": 30}), profile=made_up_logs.BENCH_7_PROFILE)
    assert "where the engine should idle; check start_s" in notices[0].message


def test_explain_sums_a_logs_settings_up_and_says_once_what_both_runs_share(verdicts):
    engine, car = (json.loads(line)["result"] for line in verdicts.splitlines())
    said = {title: text for title, text in arranged(engine)[0].items() if "log" in title.lower()}
    assert (said["Cold log file"], said["Hot log SHA-256"]) == ("cold.csv", engine["hot"]["log"]["sha256"])
    assert "fuel m_Kr" in said["Log channels"]
    assert "intake humidity 8.1 g/kg" in said["Hot log settings"]
    each_setting = [text for title, text in facts(engine).items() if " log " in title]
    assert [text for text in each_setting if text not in " ".join(said.values())] == []
    assert len(said) < len(each_setting) / 3
    assert arranged(car)[0]["Drive log file"] == "dyno.csv"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (steady(), True),
        (steady("Test ID;T1\nZeit;n;M\nms;1/min;Nm", "{t}00;1200;1500"), True),
        (steady("time_s,speed_rpm,test_id"), False),
        (steady("Time,CO2,NOx", "09:{t}:00,140,30", range(10, 20)), False),
        ((ROOT / "samples/results.csv").read_text(), False),
        ((ROOT / "samples/cell-form.csv").read_text("latin-1"), False),
        ((ROOT / "samples/results.jsonl").read_text(), False),
    ],
    ids=range(7),
)
def test_a_log_has_a_time_channel_and_no_test_id(text, expected, tmp_path):
    (tmp_path / "file.txt").write_text(text)
    assert is_log(tmp_path / "file.txt", Choices()) == expected


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('file = "a.csv"', "differs for each test"),
        ("shift = 1", "the nearest is shift_s"),
        ("shift_s = 11", "-10 to 10"),
    ],
)
def test_a_profiles_settings_for_logs_are_checked_when_it_is_loaded(table, cause):
    with pytest.raises(ValueError, match=cause):
        parse_profile("cell.toml", f"[log]\n{table}")
