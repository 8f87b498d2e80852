"""Pairs results with their logs, in whatever order they arrive."""

import time
from collections.abc import Collection, Mapping

from cellverdict.collect.context import Context
from cellverdict.collect.folder import Listing
from cellverdict.collect.outbox.store import Known
from cellverdict.collect.threads import in_thread

PATIENCE_SECONDS = 600
"""A result that has waited so long is reported as refused. It is still published when its log comes."""


class Pairing:
    def __init__(self, context: Context) -> None:
        self._context, self._outbox = context, context.outbox
        self.named: set[str] = set()
        """The logs that the folder's results name."""
        self._named_before: set[str] = set()

    def stamps_of_logs(self, listing: Listing) -> dict[str, str]:
        """Of the named logs that are there. They may have any name, even one that is excluded. It blocks."""
        known = ((name, self._outbox.known.get(name)) for name in listing.stamps)
        self._named_before = self.named
        self.named = {log for name, file in known if file for log, _ in file.named_logs() if log != name}
        stamps = ((log, listing.stamps.get(log) or self._context.folder.stamp(log)) for log in sorted(self.named))
        return {log: stamp for log, stamp in stamps if stamp}

    def is_still(self, log: str, stamp: str) -> bool:
        return log in self._outbox.known and self._outbox.known[log].stamp == stamp

    def with_new_logs(self, files: Mapping[str, Known], logs: Mapping[str, str]) -> set[str]:
        """The files to read again: one of their logs has come or has changed, and is still."""
        return {
            name
            for name, file in files.items()
            for log, read_at in file.named_logs()
            if log in logs and logs[log] != read_at and self.is_still(log, logs[log])
        }

    def newly_named_refusals(self) -> set[str]:
        """A log that comes before its result, and does not look like a log, is at first refused as a sheet."""
        return (self.named & self._outbox.refused) - self._named_before

    def count_waiting(self, present: Collection[str]) -> int:
        files = (self._outbox.known.get(name) for name in present)
        return sum(any(not read_at for _, read_at in file.named_logs()) for file in files if file)

    async def report_overdue(self, present: Collection[str]) -> None:
        """Also, and at once, a waiting result that the cell has overwritten or removed.

        That one is never paired from a copy: by then a log of the same name may be the next test's.
        """

        def is_overdue(name: str, digest: bytes, since: float) -> bool:
            known = self._outbox.known.get(name)
            is_gone = name not in present or (known is not None and known.digest != digest)
            return is_gone or time.time() - since > PATIENCE_SECONDS

        if self._outbox.holds_reports_back:
            waiting = self._outbox.waiting
            await in_thread(self._outbox.report_waiting, is_overdue)
            if self._outbox.waiting > waiting:
                self._context.queued.set()
