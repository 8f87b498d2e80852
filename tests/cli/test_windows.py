"""What differs on Windows, as far as it can be simulated."""

import errno
import io
import json
import shutil
import sys
from pathlib import Path

import pytest
import typer.core

from cellverdict.cli import main, windows
from cellverdict.collect import folder
from tests.made_up import ROOT, encoded, factors, result

TEST_ID = "Prüfung-試験-Δ1"
STUDIES = sorted(map(str, (ROOT / "samples/studies").iterdir()))


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command with its output redirected, and gives its status and the bytes of both streams."""
    monkeypatch.chdir(tmp_path)
    Path("factors.json").write_bytes(encoded(factors()))
    Path("a.json").write_bytes(encoded(result(test_id=TEST_ID)))
    Path("b.json").write_bytes(encoded(result(test_id="T2")))

    def command(*arguments, encoding="utf-8"):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
        with monkeypatch.context() as patch:
            for name, value in {"stdout": out, "stderr": err, "argv": ["cellverdict", *arguments]}.items():
                patch.setattr(sys, name, value)
            patch.setattr("gc.set_threshold", lambda _: None)
            with pytest.raises(SystemExit) as ended:
                main()
        return ended.value.code or 0, out.buffer.getvalue(), err.buffer.getvalue()

    Path("verdicts.jsonl").write_bytes(command("evaluate", "factors.json", "a.json", "--json")[1])
    return command


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_redirected_text_keeps_its_meaning_and_json_stays_utf_8(run, encoding):
    saved = "--from", "verdicts.jsonl"
    for arguments in (
        ("evaluate", "factors.json", "a.json"),
        ("explain", "F", TEST_ID, *saved),
        ("list", *saved),
        *(("derive", study) for study in STUDIES),
        ("verify", "verdicts.jsonl"),
    ):
        status, text, _ = run(*arguments, encoding=encoding)
        assert (status, text.count(b"?")) == (0, run(*arguments)[1].count(b"?")), arguments
        # Only the id has signs with no stand-in.
        assert "\\u" not in text.decode(encoding).replace("\\u8a66\\u9a13", ""), arguments
        if arguments[0] != "verify":
            assert run(*arguments, "--json", encoding=encoding)[1] == run(*arguments, "--json")[1]
    assert json.loads(run("evaluate", "factors.json", "a.json", "--json", encoding=encoding)[1])["test_id"] == TEST_ID
    assert b"\\u8a66" in run("evaluate", "試.csv", encoding=encoding)[2]
    assert run("collect", "--help-all", encoding=encoding)[0] == 0


def test_only_paths_are_expanded(run, monkeypatch):
    class AsOnWindows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(sys.modules["os"], name)

    monkeypatch.setattr(typer.core, "os", AsOnWindows())
    monkeypatch.setattr(windows, "has_no_expanding_shell", lambda: True)
    verdicts = run("evaluate", "?.json", "--factors", "f*.json", "--json")[1].splitlines()
    assert [json.loads(verdict)["test_id"] for verdict in verdicts] == [TEST_ID, "T2"]
    assert b"fits 2 files" in run("evaluate", "a.json", "--profile", "?.json")[2]

    monkeypatch.setattr(folder, "Folder", lambda _path, include, _exclude: sys.exit(include))
    assert run("collect", ".", "--include", "*.json", "--outbox-dir", "outbox")[0] == ["*.json"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("evaluate", "locked.csv"),
        ("evaluate", "a.json", "--profile", "locked.csv"),
        ("evaluate", "a.json", "--output", "locked.jsonl"),
        ("derive", "locked.csv"),
        ("profile", "locked.csv"),
        ("verify", "locked.jsonl"),
        ("verify", "verdicts.jsonl", "--trust", "locked.csv"),
        ("explain", "F", "T2", "--from", "locked.jsonl"),
        ("list", "--from", "verdicts.jsonl", "--output", "locked.xlsx"),
        ("report", "F", "--from", "verdicts.jsonl", "--output", "locked.html"),
        ("template", "locked.xlsx", "--force"),
        ("restore", "locked.jsonl"),
    ],
    ids=" ".join,
)
def test_a_file_that_another_program_has_locked_is_named(run, monkeypatch, arguments):
    name = next(argument for argument in arguments if argument.startswith("locked"))
    shutil.copy("verdicts.jsonl", name)

    def unless_locked(use):
        def used(*given, **named):
            if any(isinstance(path, str | Path) and Path(path).name == name for path in given[:2]):
                raise PermissionError(errno.EACCES, "Permission denied", name)
            return use(*given, **named)

        return used

    for place, use in {"io.open": io.open, "builtins.open": open, "pathlib.Path.replace": Path.replace}.items():
        monkeypatch.setattr(place, unless_locked(use))
    status, _, said = run(*arguments)
    assert status in (1, 2)
    assert b"Permission denied" in said
