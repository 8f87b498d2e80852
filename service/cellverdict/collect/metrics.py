"""Every metric that `collect` exposes. None shares a name with the service's, whose alerts it would silence."""

from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector

from cellverdict.sheets.notices import NoticeKind

_PREFIX = "cellverdict_collect"


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry, namespace=_PREFIX)
        self.files = self._counter("files", "Versions of files that were dealt with", "outcome")
        self.messages = self._counter("messages", "Messages of files that Kafka has acknowledged whole")
        self.unraised = self._counter("unraised_changes", "Messages that changed while their revision did not rise")
        self.notices = self._counter("notices", "Warnings about files that were read anyway", "kind")
        self.damages = self._counter("outbox_damages", "Times that the outbox was found damaged, and salvaged")
        self.refused = self._gauge("refused_files", "Files in the folder whose present version is refused")
        self.waiting = self._gauge("files_waiting_for_logs", "Files with a result whose log is not there and still")
        self.skipped = self._gauge("passed_over_files", "Files in the folder that are skipped for their kind or name")
        self.unsettled_seconds = self._gauge("unsettled_seconds", "The longest that a file has been changing or locked")
        self.outbox = self._gauge("outbox_files", "Versions of files that are read, and that wait for Kafka")
        self.outbox_seconds = self._gauge("outbox_seconds", "How long the oldest of them has waited")
        self.ready = self._gauge("ready", "1 while /readyz passes")
        # A series that starts at 1 hides its first event from increase().
        for outcome in ("published", "refused"):
            self.files.labels(outcome)
        for kind in get_args(NoticeKind):
            self.notices.labels(kind)

    def _counter(self, name: str, says: str, *labels: str) -> Counter:
        return Counter(name, says, labels, namespace=_PREFIX, registry=self.registry)

    def _gauge(self, name: str, says: str) -> Gauge:
        return Gauge(name, says, namespace=_PREFIX, registry=self.registry)
