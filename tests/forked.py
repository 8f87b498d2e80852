"""Runs a `cellverdict` command in a process of its own, forked from one that has done the imports.

Importing is most of what a short command costs, and the tests run hundreds. The command has its own arguments,
environment, working folder, output and exit code. A test of start-up, imports or memory needs `subprocess` instead.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import cellverdict

_PACKAGE = Path(cellverdict.__path__[0])
_LOADED = ["rich.console", "rich.table"] + [
    ".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts)
    for folder in ["cli", "kafka", "index", "workflows/sending", "workflows/reading"]
    for path in sorted((_PACKAGE / folder).rglob("[a-z]*.py"))
]


def run(arguments, environment, timeout):
    """Gives what `subprocess.run` would, with `capture_output` and `text`."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LOADED)
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "stdout"), Path(folder, "stderr")
        process = context.Process(target=_command, args=[arguments, dict(environment), streams])
        process.start()
        try:
            process.join(timeout)
            status = process.exitcode
        finally:
            process.kill()
            process.join()
            process.close()
        printed = [path.read_text() for path in streams]
    assert status is not None, f"{arguments} did not end:\n{''.join(printed)}"
    return subprocess.CompletedProcess(arguments, status, *printed)


def _command(arguments, environment, streams):
    from cellverdict.cli import main

    os.environ.clear()
    os.environ.update(environment)
    for stream, path in zip([sys.stdout, sys.stderr], streams, strict=True):
        with path.open("wb") as file:
            os.dup2(file.fileno(), stream.fileno())
    sys.argv = ["cellverdict", *arguments]
    main()
