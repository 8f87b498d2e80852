"""A profile of release 0.2.0 gives the same content as it did then, so a file that is read again is a repeat."""

import json
import subprocess

import pytest

from tests.lab import CELLVERDICT
from tests.stored.saved import HERE, stored

FOLDER = HERE / "profiles-0.2.0"


@pytest.mark.parametrize("name", ["form", "table", "drafted-form", "drafted-table"])
def test_an_old_profile_reads_its_file_as_before(name):
    command = [*CELLVERDICT, "evaluate", FOLDER / f"{name}.csv", "--profile", FOLDER / f"{name}.toml", "--json"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    before = [line["result"] for line in stored(FOLDER, "results") if line["profile"] == name]
    assert before
    assert [json.loads(line)["result"] for line in done.stdout.splitlines()] == before
