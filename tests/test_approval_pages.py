"""The pages on cars are true: their commands print what they show, and their sums are right."""

import re
import shlex
import shutil
from fractions import Fraction
from pathlib import Path

from typer.testing import CliRunner

from cellverdict.cli import app
from tests.made_up import ROOT
from tests.rules.reference.cars import energies, target
from tests.test_walkthrough import missing_from

STEP = re.compile(r"^\$ cellverdict (?P<command>[^>\n]+)(?:> (?P<file>.+))?\n(?P<shown>(?:[^$`\n].*\n)*)", re.MULTILINE)
EXAMPLE = (ROOT / "docs/rules/cars.md").read_text("utf-8").partition("## An example")[2].partition("\n## ")[0]


def test_a_reader_who_goes_from_the_tests_to_each_car_sees_what_the_page_shows(tmp_path, monkeypatch):
    page = (ROOT / "docs/lab/approvals.md").read_text("utf-8")
    shutil.copytree(ROOT / "samples/cars", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "160")
    steps = list(STEP.finditer(page))
    assert len(steps) == page.count("\n$ ") > 0
    for step in steps:
        done = CliRunner().invoke(app, shlex.split(step["command"]))
        assert (done.exit_code, missing_from(done.output, step["shown"])) == (0, []), done.output
        if step["file"]:
            Path(step["file"]).write_text(done.stdout, "utf-8")


def test_each_line_of_the_example_gives_its_result():
    lines = re.findall(r"^    .* = (.+) = ([0-9.]+)$", EXAMPLE, re.MULTILINE)
    assert len(lines) == 9
    for arithmetic, result in lines:
        value = eval(arithmetic.translate({ord("×"): "*", ord("−"): "-", ord("²"): "**2"}))
        assert f"{value:.{len(result.partition('.')[2])}f}" == result, arithmetic


def test_the_examples_energies_are_those_of_the_plain_reference():
    loads = ("84 0.62 0.03135 1460", "105.3 0.62 0.03279 1540", "131.5 0.62 0.0352 1640")
    sums = [round(energies(target("3b", True, 0, 0), *map(Fraction, load.split()))[""]) for load in loads]
    assert "The sums are {} Ws for L, {} Ws for the car, and {} Ws for H.".format(*sums) in EXAMPLE
