"""One Kafka node in KRaft mode, as a child process."""

import base64
import os
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from cellverdict.broker.jars import BrokerUnavailable
from cellverdict.broker.java import find_java

HOST = "127.0.0.1"
_START_SECONDS = 120
_STOP_SECONDS = 15
_STARTED = b"Kafka Server started"
# Its input ends when we do, however that comes about, even by kill -9.
_WATCHDOG = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"

_SMALL_AND_QUICK = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "2",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "2",
    "group.initial.rebalance.delay.ms": "0",
    "group.min.session.timeout.ms": "1000",
    "log.retention.ms": "-1",
    "log.cleaner.dedupe.buffer.size": str(16 * 1024 * 1024),
}


def free_port() -> int:
    """A closed connection keeps the system from giving the port to others for a minute, while Kafka starts."""
    with socket.create_server((HOST, 0)) as probe, socket.create_connection(probe.getsockname()):
        probe.accept()[0].close()
        return int(probe.getsockname()[1])


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(b"\x10" + uuid.uuid4().bytes[1:]).decode().rstrip("=")


class LocalBroker:
    """Methods block, and raise BrokerUnavailable. `settings` are laid over those of a single node on `port`."""

    def __init__(
        self,
        jars: Sequence[Path],
        folder: Path,
        port: int,
        settings: Mapping[str, str] | None = None,
        java_options: Sequence[str] = (),
    ) -> None:
        self.address, self.port = f"{HOST}:{port}", port
        self.folder = folder = folder.absolute()
        self.log = folder / "kafka.log"
        controller = f"{HOST}:{free_port()}"
        self.settings = _SMALL_AND_QUICK | {
            "listeners": f"PLAINTEXT://{self.address},CONTROLLER://{controller}",
            "controller.quorum.voters": f"1@{controller}",
            "log.dirs": (folder / "data").as_posix(),
            **(settings or {}),
        }
        self._java = [
            find_java(),
            "-cp",
            os.pathsep.join(map(str, jars)),
            "-Xmx768m",
            "-Djava.net.preferIPv4Stack=true",
            *java_options,
        ]
        self._kafka: subprocess.Popen[bytes] | None = None
        self._watchdog: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.launch()
            self.wait_until_up()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def pid(self) -> int | None:
        """None unless it is running."""
        return self._kafka.pid if self._kafka and self._kafka.poll() is None else None

    def launch(self, cluster_id: str | None = None, *format_options: str) -> None:
        """Formats the folder if it is new, and starts Kafka without waiting for it."""
        try:
            socket.create_server((HOST, self.port)).close()
        except OSError as error:
            raise BrokerUnavailable(f"port {self.port} is in use or not allowed; choose another with --port") from error
        properties = self.folder / "server.properties"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            properties.write_bytes("".join(f"{k}={_escaped(v)}\n" for k, v in self.settings.items()).encode())
        except OSError as error:
            raise BrokerUnavailable(f"cannot write to {self.folder}: {error.strerror}") from error
        if not (self.folder / "data" / "meta.properties").exists():
            tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id or new_cluster_id()}", "--config"]
            command = [*self._java, "-XX:TieredStopAtLevel=1", *tool, str(properties), *format_options]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise BrokerUnavailable(f"Kafka cannot format {self.folder}: {(done.stderr or done.stdout)[-500:]}")
        with self.log.open("wb") as log:
            # In sessions of their own, so that Ctrl+C reaches us alone and we stop them in order.
            command = [*self._java, "-Dorg.slf4j.simpleLogger.showDateTime=true", "kafka.Kafka", str(properties)]
            self._kafka = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
        watch = [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(self._kafka.pid)]
        self._watchdog = subprocess.Popen(
            watch, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def wait_until_up(self) -> None:
        began = time.monotonic()
        while _STARTED not in self.log.read_bytes():
            if self.pid is None or time.monotonic() - began > _START_SECONDS:
                raise BrokerUnavailable(f"Kafka did not start: {self.last_error()}")
            time.sleep(0.1)

    def last_error(self) -> str:
        lines = self.log.read_text(errors="replace").splitlines()
        errors = [line for line in lines if ("Exception" in line or "ERROR" in line) and not line.startswith("\t")]
        return (errors or lines or ["it wrote no log"])[-1]

    def stop(self) -> None:
        try:
            if self._kafka is not None:
                self._kafka.terminate()
                self._kafka.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self) -> None:
        for process in (self._watchdog, self._kafka):
            if process is not None:
                process.kill()
                process.communicate()
        self._kafka = self._watchdog = None


def _escaped(value: str) -> str:
    """A properties file is Latin-1, and knows other characters by their UTF-16 units."""
    units = value.encode("utf-16-be").hex(" ", 2).split()
    return "".join(
        chr(int(unit, 16)) if 32 <= int(unit, 16) < 127 and unit != "005c" else f"\\u{unit}" for unit in units
    )
