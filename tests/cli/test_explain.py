import json
import re

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import NEUTRAL_DF, SAMPLES, factors, judged, plus, result, times, values


@pytest.fixture
def explain(tmp_path):
    def run(messages, *arguments):
        saved = tmp_path / "verdicts.jsonl"
        saved.write_text("".join(json.dumps(output) + "\n" for output in judged(*messages)))
        return CliRunner().invoke(app, ["explain", *arguments, "--from", str(saved)], env={"COLUMNS": "160"})

    return run


def lines(ran):
    assert ran.exit_code == 0, ran.output
    return [re.sub(r"\s+", " ", line).strip() for line in ran.stdout.splitlines()]


def section(ran, heading):
    """Without the numbers that refer to sources."""
    found = lines(ran)
    start = next(n for n, line in enumerate(found) if line.startswith(heading))
    return [re.sub(r" \(\d+\)$", "", line) for line in found[start : [*found, ""].index("", start)]]


def members(readings, **fields):
    return [
        result(test_id=f"T{n}", vehicle_id=f"V{n}", series_id="S", combined=values(nox_mg_km=nox), **fields)
        for n, nox in enumerate(readings, 1)
    ]


CORRECTED = [factors(ki={"nox": plus(2.4)}), result(), factors(revision=2, ki={"nox": plus(45)})]


def test_a_figure_is_followed_from_its_reading_to_its_limit(explain):
    ran = explain([factors(ki={"nox": plus(2.4)}, df=NEUTRAL_DF | {"nox": times(1.1)}), result()], "F", "T1")
    assert section(ran, "NOx:") == [
        "NOx: 46.6 mg/km, 58 % of the limit of 80: PASS",
        "read from combined 40 mg/km the value as reported, in the figure's unit",
        "+ 2.4 mg/km (Ki) 42.4 mg/km Ki, the regeneration factor",
        "× 1 (EvC) 42.4 mg/km EvC, the evolution coefficient",
        "× 1.1 (DF) 46.64 mg/km DF, the deterioration factor",
        "round to 1 place 46.6 mg/km rounded once, ties up",
        "at most 80 mg/km? pass the rounded value is compared with the limit, and equality passes",
    ]


def test_a_step_s_number_leads_to_its_source_and_the_mark_is_explained(explain):
    shown = lines(explain(CORRECTED, "F", "T1"))
    number = next(line for line in shown if "DF, the deterioration factor" in line).split()[-1]
    assert any(line.startswith(f"{number} wltp.df CoP [project specification]; type approval [") for line in shown)
    assert any(line.startswith("[unverified] common knowledge") for line in shown)


def test_the_history_says_what_changed(explain):
    assert section(explain(CORRECTED, "F", "T1"), "History")[1:5] == [
        "revision 1 PASS First verdict: pass",
        "revision 2 FAIL Outcome pass → fail",
        "Factor set revision 1 → revision 2",
        "Ki NOx +2.4 mg/km → +45 mg/km",
    ]


def test_an_earlier_revision_is_explained_and_called_superseded(explain):
    ran = explain(CORRECTED, "F", "T1", "--revision", "1")
    assert lines(ran)[0] == "F T1, CoP, revision 1: PASS"
    assert "superseded: the newest is 2" in ran.stderr


def test_a_cop_series_shows_its_mean_and_lines_after_each_test(explain):
    ran = explain([factors(declared_co2_g_km=150), *members([40, 80, 120])], "F", "S")
    # Ratios 0.5, 1 and 1.5: X = 1, V = 0.25, and the lines are 1.05 − V and 1.05.
    assert section(ran, "NOx:")[-1] == "3 T3 1.5 1 0.25 0.8 1.05 CONTINUE"


def test_an_isc_series_shows_its_count_against_the_plan(explain):
    ran = explain([factors(), *members([88, 40, 40, 40], odometer_km=20000)], "F", "S")
    # One of four is over: the plan passes up to 1 and fails from 3. 1.1 × the limit is no outlier.
    assert section(ran, "NOx:")[-1] == "4 T4 0.5 1 1 3 0 0 PASS"


def test_an_engine_s_steps_come_before_those_that_use_them(explain):
    messages = [json.loads(line) for path in SAMPLES[:2] for line in path.read_text("utf-8").splitlines()]
    headings = [line.partition(":")[0] for line in lines(explain(messages, "EF-D13", "T-4001"))]
    order = ["k_w3, cold", "D, cold", "NOx background in ppm, cold", "NOx, cold", "NOx, hot", "Weighted work", "NOx"]
    assert [heading for heading in headings if heading in order] == order


def test_a_held_test_says_what_it_waits_for(explain):
    shown = lines(explain([result()], "F", "T1"))
    assert shown[0].endswith("HELD")
    assert "factor set" in shown[1]


def test_a_test_and_a_series_of_one_id_are_both_explained(explain):
    ran = explain([factors(), result(test_id="S", series_id="S")], "F", "S", "--json")
    assert [json.loads(line)["verdict"]["type"] for line in ran.stdout.splitlines()] == ["verdict", "series_verdict"]


def test_json_holds_the_verdict_its_rules_and_its_history(explain):
    told = json.loads(explain(CORRECTED, "F", "T1", "--json").stdout)
    assert told["verdict"]["values"]["nox"]["value"] == "85.0"  # 40 + 45
    assert told["rules"]["wltp.ki"] == {"says": "Ki, the regeneration factor", "source": "[project specification]"}
    assert [(entry["revision"], entry["outcome"]) for entry in told["history"]] == [(1, "pass"), (2, "fail")]


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (["F", "t-1001"], 'Family "F" has no test or series "t-1001". Nearest: T-1001.'),
        (["F", "???"], "Nearest: other, T-1001."),
        (["G", "T-1001"], 'Family "G" has no verdicts in'),
        (["F", "T-1001", "--revision", "4"], "has no revision 4 among the verdicts read. It has 1."),
    ],
)
def test_what_is_not_found_is_named_with_what_there_is(explain, arguments, error):
    ran = explain([result(test_id="T-1001"), result(test_id="other")], *arguments)
    assert (ran.exit_code, ran.stdout) == (1, "")
    assert error in ran.stderr


def test_users_text_is_neither_markup_nor_an_escape_code(explain):
    name, text = "[red]x[/]:smile:", "[/bold]\x1b[2J"
    test = result(test_id=name, series_id=name, labels={"[b]": text})
    ran = explain([factors(source=text, declared_co2_g_km=150), test], "F", name)
    assert lines(ran)[0].startswith(f"F {name}, CoP")
    assert "\x1b" not in ran.stdout
    assert ran.stdout.count(r"[/bold]\x1b[2J") == 2  # the label and the source
