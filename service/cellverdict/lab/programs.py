"""The service, the console and the collectors: their commands, and what a person is told of their logs."""

import http.client
import os
import re
import sys
import time
from collections.abc import Mapping
from contextlib import closing
from typing import Any

import orjson

from cellverdict.kafka.settings import Cluster
from cellverdict.lab.folder import LabFolder
from cellverdict.lab.part import Part, Surroundings
from cellverdict.lab.settings import FACTORS, Settings
from cellverdict.report.model.figures import counted

CELLVERDICT = [sys.executable, "-P", "-m", "cellverdict"]
_OF_ANOTHER_SITE = re.compile(r"CELLVERDICT_(LAB$|SECURITY_|SASL_|SSL_|OAUTH_|AWS_|REPLICAS|ACCEPT_CLUSTER)")
_PROBE_SECONDS, _MOST_FAILED_PROBES = 20, 6
_ADVICE_ON_SETTINGS = re.compile(r"; check CELLVERDICT_(BOOTSTRAP_SERVERS|TOPIC_PREFIX).*")
"""The lab sets these itself."""


def environment_for(lab: LabFolder, cluster: Cluster, settings: Settings) -> dict[str, str]:
    """Our other variables reach the parts, unless they would lead one away from this lab."""
    own = {
        "BOOTSTRAP_SERVERS": cluster.bootstrap_servers,
        "TOPIC_PREFIX": cluster.topic_prefix,
        "OUTBOX_DIR": lab.outbox,
        "SIGNING_KEY_FILE": settings.signing_key_file,
        "HTTP_HOST": "127.0.0.1",
        "HTTP_PORT": 0,
        "LOG_FORMAT": "json",
        "LOG_LEVEL": "debug" if os.environ.get("CELLVERDICT_LOG_LEVEL") == "debug" else "info",
    }
    inherited = {name: value for name, value in os.environ.items() if not _OF_ANOTHER_SITE.match(name)}
    return inherited | {f"CELLVERDICT_{name}": str(value) for name, value in own.items() if value is not None}


def programs_of(lab: LabFolder, settings: Settings, accepted: str | None, shared: Surroundings) -> list["Program"]:
    """The service comes first."""
    console = settings.console
    of_service = {"state_dir": lab.cache / "service", "http_port": settings.metrics_port}
    of_console = {
        "state_dir": lab.cache / "console",
        "http_port": settings.http_port,
        "http_host": console.host,
        "allowed_host": console.allowed_hosts,
        **console.model_dump(exclude={"host", "allowed_hosts"}),
    }
    programs = [
        Program("service", shared, ["serve", *_flags(of_service)], up_at="ready"),
        Program("console", shared, ["console", *_flags(of_console)]),
    ]
    for name, folder in settings.folders.items():
        own = {"outbox_name": name, "no_factors": name != FACTORS, "accept_cluster": accepted}
        flags = _flags(folder.model_dump(exclude={"path"}) | own)
        programs.append(Program(name, shared, ["collect", str(folder.path), *flags]))
    return programs


def _flags(options: Mapping[str, object]) -> list[str]:
    flags = []
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is not None and value is not False:
                flags.append(flag if value is True else f"{flag}={value}")
    return flags


class Program(Part):
    def __init__(self, name: str, surroundings: Surroundings, arguments: list[str], up_at: str = "starting") -> None:
        """`up_at` is the event in its log from which on it counts as running."""
        super().__init__(name, surroundings)
        self._arguments, self._up_at = arguments, up_at
        self._refuses, self._last_told = False, ""
        self._probes_at: str | None = None
        self._next_probe, self._failed_probes = 0.0, 0

    def _command(self) -> list[str]:
        self._refuses, self._probes_at, self._failed_probes = False, None, 0
        return [*CELLVERDICT, *self._arguments]

    def tend(self, *, may_start: bool = True) -> None:
        super().tend(may_start=may_start)
        if self._probes_at and self.runs and time.monotonic() >= self._next_probe:
            self._failed_probes = 0 if _is_healthy(self._probes_at) else self._failed_probes + 1
            self._next_probe = time.monotonic() + _PROBE_SECONDS
            if self._failed_probes >= _MOST_FAILED_PROBES:
                self.kill()
                self._failed("has hung, and was killed")

    def _heard(self, line: str) -> None:
        event = _event_in(line)
        if event is None:
            if line.strip() and not self._refuses:
                self._cause, self._refuses = line.removeprefix("error: "), line.startswith("error: ")
            return
        if event["event"] == "starting":
            self._probes_at, self._next_probe = event.get("http"), time.monotonic() + _PROBE_SECONDS
        if event["event"] == self._up_at:
            self._came_up()
        elif event["event"] == "refusing_to_run":
            self._cause, self._refuses = event["cause"], True
        elif event["event"] == "file_published":
            self._observer.inform(f"{self.name}: published {_file_of(event)}, {counted(event['messages'], 'message')}")
        elif event["event"] in ("recovered", "file_read"):
            self._last_told = ""
        elif event["level"] in ("warning", "error") and (text := _worded(event)) != self._last_told:
            self._last_told = text
            self._observer.warn(f"{self.name}: {_ADVICE_ON_SETTINGS.sub('', text)}")

    def _why(self, status: int) -> str:
        return f"refuses to run: {self._cause}" if self._refuses else super()._why(status)


def _event_in(line: str) -> dict[str, Any] | None:
    try:
        event = orjson.loads(line)
    except ValueError:
        return None
    return event if isinstance(event, dict) and {"event", "level"} <= event.keys() else None


def _file_of(event: Mapping[str, Any]) -> str:
    """Without the name of this computer."""
    return str(event["file"]).partition(":")[2] or str(event["file"])


def _worded(event: Mapping[str, Any]) -> str:
    what = event["event"].replace("_", " ")
    if "file" in event:
        what += f", {_file_of(event)}" + (f", line {event['line']}" if event.get("line") else "")
    if "faults" in event:
        return "\n  ".join([f"{what}:", *event["faults"]])
    if event["event"] == "dead_letter":
        subject = " ".join(filter(None, (event.get("family_id"), event.get("test_id")))) or "a message"
        return f"refused {subject} ({event['code']}): {event.get('message')}"
    if "cause" in event:
        return f"{what}: {event['cause']}"
    facts = (f"{name}={value}" for name, value in event.items() if name not in ("timestamp", "level", "event"))
    return f"{what}: {' '.join(facts)}"


def _is_healthy(address: str) -> bool:
    try:
        with closing(http.client.HTTPConnection(address, timeout=2)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().status != http.HTTPStatus.SERVICE_UNAVAILABLE
    except (OSError, http.client.HTTPException):
        return False
