"""Starts the parts of a lab in order, keeps them running, and stops them in order.

1. Take the folder's lock, and check the settings, the ports, and that the record is not lost.
2. Start Kafka alone. A backup is restored now, while nothing else can write.
3. Start the service. The console, the collectors and the daily backup follow when it has made its topics.
"""

import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from cellverdict.broker.jars import BrokerUnavailable
from cellverdict.broker.java import find_java
from cellverdict.broker.process import HOST, cluster_id_in, require_free
from cellverdict.kafka.settings import Cluster
from cellverdict.lab import recovery
from cellverdict.lab.backups import DailyBackup
from cellverdict.lab.folder import LabFolder, Running
from cellverdict.lab.identity import Identity, has_record, loss, set_kafka_aside
from cellverdict.lab.kafka import Kafka
from cellverdict.lab.part import Part, Surroundings
from cellverdict.lab.programs import environment_for, programs_of
from cellverdict.lab.recovery import Recovery
from cellverdict.lab.settings import Settings, write_template
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.observer import Observer
from cellverdict.workflows.site import Site

_TURN_SECONDS = 0.2
_STOP_SECONDS = 15
_SLOW_START_SECONDS = 60


@dataclass(frozen=True)
class Lab:
    folder: LabFolder
    settings: Settings
    observer: Observer

    @property
    def kafka(self) -> str:
        return f"{HOST}:{self.settings.port}"

    @property
    def console(self) -> str:
        host = {"0.0.0.0": HOST, "::": "::1"}.get(self.settings.console.host, self.settings.console.host)
        return f"http://{f'[{host}]' if ':' in host else host}:{self.settings.http_port}/"

    @property
    def backups(self) -> Path:
        return self.settings.backups.folder or self.folder.backups

    def run(
        self, wish: Recovery, prefix: str | None, jars: Callable[[], list[Path]], started: Callable[[list[str]], None]
    ) -> NoReturn:
        """Until KeyboardInterrupt. Calls `started` once, with the troubles of the parts. Raises Failed."""
        with self.folder.locked() as lock:
            identity = recovery.identity_to_start_with(self.folder, self.backups, wish, prefix)
            cluster = Cluster(bootstrap_servers=self.kafka, topic_prefix=identity.topic_prefix)
            environment = environment_for(self.folder, cluster, self.settings)
            shared = Surroundings(self.folder.logs, environment, lock, self.observer)
            self._check_ports()
            try:
                find_java()
                kafka = Kafka(shared, jars(), self.folder.kafka, self.settings.port)
            except BrokerUnavailable as error:
                raise Failed(str(error)) from None
            if wish.is_wanted:
                identity.save(self.folder)
                if old := set_kafka_aside(self.folder):
                    self.observer.warn(f"what Kafka's folder held is now in {old}; delete it when the lab is whole")
            others: list[Part] = []
            try:
                self._start_alone(kafka)
                accepted = recovery.recover(Site(cluster, self.observer), wish) or identity.accepted
                identity = replace(identity, cluster_id=cluster_id_in(self.folder.kafka) or "", accepted=accepted)
                identity.save(self.folder)
                self._furnish()
                others += programs_of(self.folder, self.settings, accepted, shared)
                others.append(DailyBackup(shared, self.backups, self.settings.backups.keep, identity.cluster_id))
                self._keep_running(identity, kafka, others, started)
            finally:
                self.observer.inform("stopping")
                _stop(others)
                _stop([kafka])

    def _check_ports(self) -> None:
        settings = self.settings
        ports = [
            (settings.port, "--port", HOST),
            (settings.http_port, "--http-port", settings.console.host),
            (settings.metrics_port, "metrics_port", HOST),
            *((folder.http_port, f"folders.{name}.http_port", HOST) for name, folder in settings.folders.items()),
        ]
        named: dict[int, str] = {}
        for port, option, host in ports:
            if port is None:
                continue
            if named.setdefault(port, option) != option:
                raise WrongCall(f"{named[port]} and {option} are both {port}; each needs a port of its own")
            try:
                require_free(port, option, host)
            except BrokerUnavailable as error:
                raise Failed(str(error)) from None

    def _start_alone(self, kafka: Kafka) -> None:
        self.observer.inform(f"starting the lab in {self.folder.path}")
        while not kafka.is_up:
            kafka.tend()
            if kafka.trouble and not (kafka.runs or kafka.was_killed):
                raise Failed(f"the lab cannot start, because {kafka.trouble}")
            time.sleep(_TURN_SECONDS)

    def _furnish(self) -> None:
        """A folder that the settings name is never created: it may be a share that is not mounted."""
        folder = self.folder
        for path in (folder.inbox, folder.factors, folder.backups):
            path.mkdir(exist_ok=True)
        write_template(folder)

    def _keep_running(
        self, identity: Identity, kafka: Kafka, others: Sequence[Part], started: Callable[[list[str]], None]
    ) -> NoReturn:
        service, console, *collectors, backup = others
        began, has_started, service_was_tried = time.monotonic(), False, False
        announced: list[str] | None = None
        while True:
            if not has_record(self.folder, identity):
                raise loss(self.folder, identity, self.backups)
            kafka.tend()
            service.tend()
            # Collectors also run without the service or Kafka, since a cell may overwrite a file at any time.
            is_slow = time.monotonic() - began > _SLOW_START_SECONDS
            service_was_tried = service_was_tried or service.is_up or bool(service.trouble) or is_slow
            for part in (console, *collectors):
                part.tend(may_start=service_was_tried)
            troubles = [part.trouble for part in (kafka, *others) if part.trouble]
            if troubles != announced:
                with suppress(OSError):  # a full disk must not stop the lab
                    self._announce(identity, troubles)
                    announced = troubles
            if not has_started and (is_slow or all(p.is_up or p.trouble for p in (service, console, *collectors))):
                has_started = True
                slow = [p for p in (service, console, *collectors) if not (p.is_up or p.trouble)]
                started([*troubles, *(f"{part.name} is not ready yet; see {part.log.path}" for part in slow)])
            backup.tend(may_start=has_started and kafka.is_up)
            time.sleep(_TURN_SECONDS)

    def _announce(self, identity: Identity, troubles: list[str]) -> None:
        site = Running(
            pid=os.getpid(),
            bootstrap_servers=self.kafka,
            topic_prefix=identity.topic_prefix,
            console=self.console,
            troubles=troubles,
        )
        self.folder.announce(site)


def _stop(parts: Sequence[Part]) -> None:
    until = time.monotonic() + _STOP_SECONDS
    for part in parts:
        part.ask_to_stop()
    while any(part.runs for part in parts) and time.monotonic() < until:
        time.sleep(0.05)
    for part in parts:
        part.kill()
