import json

import pytest
from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import SAMPLES, encoded, factors, result, values


def run(*arguments, messages=()):
    return CliRunner().invoke(app, list(map(str, arguments)), input=b"\n".join(map(encoded, messages)))


def test_json_prints_every_output_and_a_failed_test_is_no_error():
    done = run("evaluate", "-", "--json", messages=[result(combined=values(nox_mg_km=81)), factors()])
    assert done.exit_code == 0
    assert [json.loads(line)["outcome"] for line in done.stdout.splitlines()] == ["held", "fail"]


def test_factors_are_read_first(tmp_path):
    (tmp_path / "factors.json").write_text(json.dumps(factors(), indent=2))
    done = run("evaluate", "-", "--factors", tmp_path / "factors.json", "--json", messages=[result()])
    assert json.loads(done.stdout)["outcome"] == "pass"


def test_a_refused_message_is_named_with_its_line_and_the_next_is_judged():
    done = run("evaluate", "-", messages=[factors(), result(odometer_km=-1), result()])
    assert done.exit_code == 1
    assert "line 2: odometer_km: must be 0 or more" in done.stdout
    assert "Tests: 1 pass. Refused: 1." in done.stdout


def test_the_table_shows_the_newest_outcome_and_the_figure_nearest_its_limit():
    said = " ".join(run("evaluate", *SAMPLES).stdout.split())
    assert "T-1003 CoP FAIL (was pass)" in said
    assert "NOx 49.3 of 80 mg/km" in said  # (38.6 + 5.4) × 1.12 = 49.28
    assert "series TA-1: approved values" in said


def test_a_senders_text_is_neither_markup_nor_an_escape_code():
    withdrawal = {"type": "withdrawal", "family_id": "F", "test_id": "[red]:x:", "revision": 1, "reason": "\x1b[2J[/]"}
    said = run("evaluate", "-", messages=[result(test_id="[red]:x:"), withdrawal]).stdout
    assert "[red]:x:" in said
    assert "\\x1b[2J[/]" in said


@pytest.mark.parametrize("arguments", [[], ["missing.jsonl"], ["."], ["-", "--no-such-flag"]])
def test_a_wrong_call_exits_with_2(arguments):
    done = run("evaluate", *arguments)
    assert (done.exit_code, done.stdout) == (2, "")
