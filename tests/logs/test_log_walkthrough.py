"""The commands of docs/lab/from-a-log.md print what that page shows."""

import shlex
from pathlib import Path

from typer.testing import CliRunner

from cellverdict.cli import app
from samples.made_up_logs import write_all
from tests.made_up import ROOT
from tests.test_walkthrough import STEP, missing_from

PAGE = (ROOT / "docs/lab/from-a-log.md").read_text("utf-8")


def test_a_reader_who_follows_the_page_sees_what_it_shows(tmp_path, monkeypatch):
    write_all(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "160")
    steps = list(STEP.finditer(PAGE))
    assert len(steps) == PAGE.count("\n$ ") + 1
    for step in steps:
        if step["file"]:
            file = Path(step["file"])
            file.write_text(file.read_text("utf-8").replace(step["old"], step["new"]), "utf-8")
            continue
        command, _, saved_as = step["command"].partition(" > ")
        done = CliRunner().invoke(app, shlex.split(command))
        assert (done.exit_code, missing_from(done.stdout, step["shown"])) == (0, []), done.output
        if saved_as:
            Path(saved_as).write_text(done.stdout, "utf-8")
