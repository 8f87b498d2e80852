"""One Kafka node in KRaft mode, as a child process."""

import base64
import os
import re
import socket
import subprocess
import time
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from cellverdict.broker.child import Child
from cellverdict.broker.jars import BrokerUnavailable
from cellverdict.broker.java import find_java

HOST = "127.0.0.1"
_START_SECONDS = 120
_STOP_SECONDS = 15
STARTED = "Kafka Server started"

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


def require_free(port: int, option: str, host: str = HOST) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        where = f"port {port}" if host == HOST else f"port {port} of {host}"
        raise BrokerUnavailable(f"{where} is in use or not allowed; choose another with {option}") from error


def is_error(line: str) -> bool:
    """Of Kafka's log."""
    return ("Exception" in line or "ERROR" in line) and not line.startswith("\t")


def cluster_id_in(folder: Path) -> str | None:
    """Of a broker's folder. None unless it is formatted."""
    try:
        found = re.search(
            r"^cluster\.id=(\S+)", (folder / "data" / "meta.properties").read_text("latin-1"), re.MULTILINE
        )
    except (FileNotFoundError, NotADirectoryError):
        return None
    return found[1] if found else None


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
        self._kafka: Child | None = None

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
        return self._kafka.process.pid if self._kafka and self._kafka.process.poll() is None else None

    def launch(self, cluster_id: str | None = None, *format_options: str) -> None:
        """Formats the folder if it is new, and starts Kafka without waiting for it."""
        command = self.prepare(cluster_id, *format_options)
        with self.log.open("wb") as log:
            self._kafka = Child(command, stdout=log, stderr=log)

    def prepare(self, cluster_id: str | None = None, *format_options: str) -> list[str]:
        """Formats the folder if it is new. Returns the command that runs Kafka."""
        require_free(self.port, "--port")
        properties = self.folder / "server.properties"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            properties.write_bytes("".join(f"{k}={_escaped(v)}\n" for k, v in self.settings.items()).encode())
        except OSError as error:
            raise BrokerUnavailable(f"cannot write to {self.folder}: {error.strerror}") from error
        if cluster_id_in(self.folder) is None:
            tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={cluster_id or new_cluster_id()}", "--config"]
            command = [*self._java, "-XX:TieredStopAtLevel=1", *tool, str(properties), *format_options]
            formatting = Child(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            try:
                said = formatting.process.communicate()[0].decode(errors="replace")
            finally:
                formatting.kill()
            if formatting.process.returncode:
                raise BrokerUnavailable(f"Kafka cannot format {self.folder}: {said[-500:]}")
        return [*self._java, "-Dorg.slf4j.simpleLogger.showDateTime=true", "kafka.Kafka", str(properties)]

    def wait_until_up(self) -> None:
        began = time.monotonic()
        while STARTED.encode() not in self.log.read_bytes():
            if self.pid is None or time.monotonic() - began > _START_SECONDS:
                raise BrokerUnavailable(f"Kafka did not start: {self.last_error()}")
            time.sleep(0.1)

    def last_error(self) -> str:
        lines = self.log.read_text(errors="replace").splitlines()
        errors = [line for line in lines if is_error(line)]
        return (errors or lines or ["it wrote no log"])[-1]

    def stop(self) -> None:
        try:
            if self._kafka is not None:
                self._kafka.process.terminate()
                self._kafka.process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            pass
        finally:
            self.kill()

    def kill(self) -> None:
        if self._kafka is not None:
            self._kafka.kill()
        self._kafka = None


def _escaped(value: str) -> str:
    """A properties file is Latin-1, and knows other characters by their UTF-16 units."""
    units = value.encode("utf-16-be").hex(" ", 2).split()
    return "".join(
        chr(int(unit, 16)) if 32 <= int(unit, 16) < 127 and unit != "005c" else f"\\u{unit}" for unit in units
    )
