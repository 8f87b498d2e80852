"""Runs a `cellverdict` command in a process of its own, forked from one that has done the imports.

Importing is most of what a short command or an idle service costs, and the tests start hundreds. The command has its
own arguments, environment, working folder, output, signals and exit code. A test of start-up, of the interpreter's
exit, of imports or of memory needs `subprocess` instead.
"""

import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def _started(target, *arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.preloaded"])
    process = context.Process(target=target, args=arguments)
    process.start()
    return process


def run(arguments, environment, timeout):
    """Gives what `subprocess.run` would, with `capture_output` and `text`."""
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "stdout"), Path(folder, "stderr")
        process = _started(_command_to_files, arguments, dict(environment), streams)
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


class Popen:
    """As much of `subprocess.Popen` as the tests use. Both of the command's streams go to `stdout`."""

    def __init__(self, arguments, environment, folder):
        reading, writing = multiprocessing.Pipe(duplex=False)
        with reading, writing:
            self._process = _started(_command_to_a_pipe, arguments, dict(environment), folder, writing)
            self.stdout = os.fdopen(os.dup(reading.fileno()), "rb")
        self.args, self.pid = arguments, self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if (status := self.poll()) is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return status

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _command_to_files(arguments, environment, paths):
    with paths[0].open("wb") as stdout, paths[1].open("wb") as stderr:
        _command(arguments, environment, stdout, stderr)


def _command_to_a_pipe(arguments, environment, folder, pipe):
    os.chdir(folder)
    _command(arguments, environment, pipe, pipe)


def _command(arguments, environment, stdout, stderr):
    from cellverdict.cli import main

    os.environ.clear()
    os.environ.update(environment)
    os.dup2(stdout.fileno(), sys.stdout.fileno())
    os.dup2(stderr.fileno(), sys.stderr.fileno())
    sys.argv = ["cellverdict", *arguments]
    main()
