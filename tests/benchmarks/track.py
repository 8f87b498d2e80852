"""Fresh topics, contenders on them, and an independent reader whose clock counts only if the output is right."""

import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from zlib import crc32

import psutil

from tests.lab import PATIENCE, Lab, until

PARTITIONS = 12
SERVICE = ["cellverdict", "serve"]


class Track(ExitStack):
    def __init__(self, address, folder):
        super().__init__()
        self.lab = self.enter_context(Lab(address, folder, PARTITIONS, session_seconds=None)).create_topics()
        self._data = folder / "kafka" / "data"
        self._logs = self.lab.cache.with_suffix(".log")
        self._logs.touch()
        self.callback(self._remove_data)
        self.reader = self.enter_context(self.lab.consumer(**{"auto.offset.reset": "earliest"}))
        self.reader.assign(self.lab.places(self.reader, "verdicts"))
        self.running = []
        self.callback(self.stop)

    def _remove_data(self):
        ours = [topic for topic in self.lab.admin.list_topics(timeout=PATIENCE).topics if self.lab.prefix in topic]
        for deletion in self.lab.admin.delete_topics(ours).values():
            deletion.result(PATIENCE)
        shutil.rmtree(self.lab.cache, ignore_errors=True)
        self._logs.unlink(missing_ok=True)

    def start(self, module, environment=None):
        """It logs to a file, as it would under a supervisor."""
        with self._logs.open("ab") as log:
            command, settings = [sys.executable, "-m", *module], self.lab.environment() | (environment or {})
            self.running.append(psutil.Popen(command, env=settings, stdout=log, stderr=subprocess.STDOUT))
        return self.running[-1]

    def logged(self, text):
        return [line for line in self._logs.read_text().splitlines() if text in line]

    def cpu_seconds(self):
        return sum(sum(process.cpu_times()[:2]) for process in self.running)

    def stored_bytes(self):
        return sum(segment.stat().st_size for segment in self._data.glob(f"{self.lab.prefix}.*/*.log"))

    def forget_log(self):
        self._logs.unlink()

    def start_service(self, environment=None):
        before = len(self.logged('"ready"'))
        process = self.start(SERVICE, environment)
        until(lambda: len(self.logged('"ready"')) > before, "the service", pause=0.25)
        return process

    def stop(self):
        while self.running:
            process = self.running.pop()
            process.terminate()
            try:
                process.wait(20)
            except psutil.TimeoutExpired:
                process.kill()

    def send_factors(self, messages):
        self.lab.send(*messages, topic="factors")
        until(lambda: not self.lab.lag("intake", "factors"), "the factors to be taken in")

    def timed(self, messages, expected, topic="results"):
        """Seconds from the first send until the last verdict is read."""
        got, left = Counter(), expected.total()
        began = moved = time.perf_counter()
        self.lab.send(*messages, topic=topic, flush=False)
        while left > 0:
            if records := self.reader.consume(min(left, 1000), 0.05):
                got.update(crc32(record.value()) for record in records)
                left, moved = left - len(records), time.perf_counter()
            assert time.perf_counter() - moved < PATIENCE, f"{left} verdicts are missing: {self.logged('')[-10:]}"
        assert got == expected, "the verdicts are not those of evaluate"
        return moved - began
