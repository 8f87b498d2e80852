"""Looks at the folder again and again, since a network share tells nobody of changes, and queues what has settled."""

import asyncio
import errno
import sqlite3
import sys
import time

from cellverdict.collect.context import Context
from cellverdict.collect.folder import Listing, Look
from cellverdict.collect.mounts import Mounts
from cellverdict.collect.outbox.store import A_LOG, Queued
from cellverdict.collect.pairing import Pairing
from cellverdict.collect.reading.logs import NamedLogs
from cellverdict.collect.reading.reader import read_version
from cellverdict.collect.reading.version import Version
from cellverdict.collect.rereading import Rereading
from cellverdict.collect.skipped import SkippedFiles
from cellverdict.collect.stillness import Stillness
from cellverdict.collect.threads import in_thread
from cellverdict.kafka.problems import Problem
from cellverdict.report.model.refusals import causes
from cellverdict.sheets.choices import Choices
from cellverdict.sheets.logs.recognising import is_log

LOOP = "folder"
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_REST_PER_SECOND_OF_LISTING = 4
_LONGEST_REST = 30


def _is_windows() -> bool:
    return sys.platform == "win32"


class Watcher:
    def __init__(self, context: Context, choices: Choices, still_seconds: float) -> None:
        self._context, self._choices = context, choices
        self._stillness = Stillness(context.folder, still_seconds)
        self._rereading = Rereading(context.folder, still_seconds)
        self._skipped = SkippedFiles(context, still_seconds)
        self._pairing = Pairing(context)
        self._pause = min(max(still_seconds / 4, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        self._rest = 0.0
        self._rewritten: set[str] = set()
        """The files that have other bytes under the same stamp."""
        self._failures: dict[str, Exception] = {}
        """Of the files that could not be stored. Each stands until its file is stored or gone."""
        self.closed: set[str] = set()
        """The files and subfolders that could not be opened."""
        self.unsettled: dict[str, float] = {}
        """The files that are new or changed and not yet taken, and since when."""
        self.present: set[str] = set()
        self.unraised = 0

    @property
    def waiting_for_logs(self) -> int:
        """Files."""
        return self._pairing.count_waiting(self.present)

    async def run(self) -> None:
        while True:
            await self.look()
            await asyncio.sleep(max(self._pause, self._rest))

    async def look(self, *, once: bool = False) -> None:
        """One turn. A failure is logged, and stands in the context's troubles."""
        context = self._context
        try:
            listing = await self._listing()
            logs = await in_thread(self._pairing.stamps_of_logs, listing)
            self._skipped.note({n: why for n, why in listing.skipped.items() if n not in logs}, at_once=once)
            await self._consider_all(await self._due(listing, logs, once=once), listing)
            await self._pairing.report_overdue(self.present)
            await in_thread(self._check_mounts, listing)
            context.outbox.require_room()
            if self._failures:
                raise next(iter(self._failures.values())).with_traceback(None)
        except Exception as error:
            context.in_trouble(LOOP, error)
        else:
            context.going_well(LOOP)
        await context.report_damage()

    async def _listing(self) -> Listing:
        began, folder = time.monotonic(), self._context.folder
        try:
            return await in_thread(folder.listing)
        except OSError as error:
            raise Problem(f"cannot list {self._context.shown('')}: {error.strerror}") from None
        finally:
            # A large folder on a slow share must not be listed without a break.
            self._rest = min((time.monotonic() - began) * _REST_PER_SECOND_OF_LISTING, _LONGEST_REST)

    def _check_mounts(self, listing: Listing) -> None:
        outbox, mounts = self._context.outbox, Mounts.of(self._context.folder.path, listing)
        before = Mounts(*outbox.mounts) if outbox.mounts else None
        if before and (cause := mounts.missing_since(before, listing)):
            raise Problem(f"{self._context.shown('')}: {cause}")
        if mounts != before:
            outbox.set_mounts(list(mounts))

    async def _due(self, listing: Listing, logs: dict[str, str], *, once: bool) -> dict[str, str]:
        """The files that have to be read, with their stamps. Logs come first, since results wait for them."""
        known, stamps = self._context.outbox.known, logs | listing.stamps
        same = {name for name, stamp in stamps.items() if name in known and known[name].stamp == stamp}
        results = {name: known[name] for name in listing.stamps if name in same and known[name].digest != A_LOG}
        if not once:
            self._rewritten.update(await in_thread(self._rereading.some_changed, results, results))
        elif _is_windows() and not self.present:
            self._rewritten.update(await in_thread(self._rereading.changed, results, results))
        same -= self._rewritten | self._pairing.with_new_logs(results, logs) | self._pairing.newly_named_refusals()
        return {name: stamp for name, stamp in stamps.items() if name not in same}

    async def _consider_all(self, due: dict[str, str], listing: Listing) -> None:
        context, now = self._context, time.monotonic()
        self.unsettled = {name: self.unsettled.get(name, now) for name in (*due, *listing.closed)}
        self.closed &= self.unsettled.keys()
        self._failures = {name: error for name, error in self._failures.items() if name in due}
        self._stillness.keep_only(set(due))
        for name, cause in listing.closed.items():
            self._cannot_open(name, cause)
        for name, stamp in due.items():
            try:
                await self._consider(name, stamp, is_listed=name in listing.stamps)
            except Exception as error:  # the disk may have room for the next file, if not for this one
                self._failures[name] = error.with_traceback(None) if isinstance(error, sqlite3.Error) else error
                context.in_trouble(LOOP, next(iter(self._failures.values())))
            context.status.turned(LOOP)
        self.present = set(listing.stamps)
        context.metrics.refused.set(len(context.outbox.refused & self.present))
        context.metrics.waiting.set(self.waiting_for_logs)
        context.metrics.unsettled_seconds.set(now - min(self.unsettled.values(), default=now))

    def _cannot_open(self, name: str, cause: str) -> None:
        if name not in self.closed:
            self.closed.add(name)
            self._context.log.warning("cannot_open", file=self._context.shown(name), cause=cause)

    async def _consider(self, name: str, stamp: str, *, is_listed: bool) -> None:
        context = self._context
        try:
            look = await in_thread(self._when_still, name, stamp)
        except FileNotFoundError:
            return
        except OSError as error:
            # Windows gives the same error for as long as the cell keeps the file open.
            if error.errno != errno.EACCES or _is_windows() or not is_listed:
                self._cannot_open(name, str(error.strerror))
                return
            with context.refusal(name, "unreadable", "`collect` has no permission to read this file") as version:
                self._note(version, await in_thread(context.outbox.take, name, Look(stamp, b"", b""), version))
        else:
            if look is None:
                return
            if taken := await in_thread(self._take, name, look, is_listed=is_listed):
                self._note(*taken)
            else:
                context.log.info("log_found", file=context.shown(name))
        del self.unsettled[name]
        self._failures.pop(name, None)
        self.closed.discard(name)
        self._rewritten.discard(name)
        context.queued.set()

    def _when_still(self, name: str, stamp: str) -> Look | None:
        """A file that is due only for its logs has been still before."""
        known = self._context.outbox.known.get(name)
        if known and known.stamp == stamp and name not in self._rewritten:
            look = self._context.folder.read(name)
            if (look.stamp, look.digest) == known[:2]:
                return look
        return self._stillness.when_still(name, stamp)

    def _take(self, name: str, look: Look, *, is_listed: bool) -> tuple[Version, Queued] | None:
        """None if it is a log."""
        context, outbox = self._context, self._context.outbox
        if is_listed and not is_log(context.folder.path / name, self._choices):
            with Version(context.shown(name), look.data, folder_for_rows=str(outbox.path.parent)) as version:
                logs = NamedLogs(context.folder, name, self._pairing.is_still)
                read_version(version, self._choices, outbox.known_rows(name), logs, lambda: context.status.turned(LOOP))
                holds_no_result = version.faults and not (version.count or version.bad_rows)
                if not (holds_no_result and name in self._pairing.named):
                    return version, outbox.take(name, look, version)
        outbox.take_log(name, look.stamp)
        return None

    def _note(self, version: Version, queued: Queued) -> None:
        context, file = self._context, version.file
        if version.faults:
            context.note_refusal(version)
        else:
            context.log.info("file_read", file=file, messages=version.count, new=queued.new)
        for line, letter, _ in () if version.faults else version.waiting:
            context.log.warning("waiting_for_log", file=file, line=line, cause=causes(letter)[0])
        self.unraised += queued.changed
        context.metrics.unraised.inc(queued.changed)
        for line, change in queued.changes:
            cause = f"{change}; a correction needs a higher revision"
            context.log.error("revision_not_raised", file=file, line=line, cause=cause)
        for notice in version.notices:
            context.metrics.notices.labels(notice.kind).inc()
            context.log.warning("notice", file=file, kind=notice.kind, cause=notice.message)
