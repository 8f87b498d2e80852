"""The commands of docs/lab/walkthrough.md print what that page shows. The session's broker stands in for step 3."""

import re
import shlex
import shutil
from pathlib import Path

from tests.made_up import ROOT

PAGE = (ROOT / "docs/lab/walkthrough.md").read_text("utf-8")
STEP = re.compile(
    r"^cp (?P<samples>.+) \S+$"
    r"|change `(?P<old>[^`]+)` to `(?P<new>[^`]+)` in `(?P<file>[^`]+)`"
    r"|^\$ cellverdict (?P<command>.+)\n(?P<shown>(?:[^$`\n].*\n)*)",
    re.MULTILINE,
)


def missing_from(printed, shown):
    """The page's … stands for any text, and the width of columns does not matter."""
    pieces = (" ".join(piece.split()) for piece in re.split("[…\n]", shown))
    return [piece for piece in pieces if piece not in " ".join(printed.split())]


def test_a_reader_who_follows_the_walkthrough_sees_what_it_shows(lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "160")
    lab.serve().ready()
    commands_run = 0
    for step in STEP.finditer(PAGE):
        if step["samples"]:
            for sample in step["samples"].split():
                shutil.copy(ROOT / sample, tmp_path)
        elif step["file"]:
            file = Path(step["file"])
            file.write_text(file.read_text("utf-8").replace(step["old"], step["new"]), "utf-8")
        else:
            done = lab.run(*shlex.split(step["command"]), status=1 if "error:" in step["shown"] else 0)
            printed = (done.stdout + done.stderr).replace(lab.prefix, "emissions")
            assert not missing_from(printed, step["shown"]), f"{step['command']} printed:\n{printed}"
            commands_run += 1
    assert commands_run == PAGE.count("\n$ ") > 0
