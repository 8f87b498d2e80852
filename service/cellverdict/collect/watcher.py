"""Looks at the folder again and again, since a network share tells nobody of changes, and queues what has settled."""

import asyncio
import errno
import sys
import time
from pathlib import PurePosixPath

from cellverdict.collect.context import Context
from cellverdict.collect.file_messages import FileMessages, messages_of, refused
from cellverdict.collect.folder import Listing, Stillness
from cellverdict.kafka.problems import Problem
from cellverdict.ledger.differences import named
from cellverdict.ledger.revisions import subject_of
from cellverdict.sheets.choices import Choices

LOOP = "folder"
_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
_REST_PER_SECOND_OF_LISTING = 4
_LONGEST_REST = 30
_CHANGES_LOGGED = 20


class Watcher:
    def __init__(self, context: Context, choices: Choices, still_seconds: float) -> None:
        self._context, self._choices = context, choices
        self._stillness = Stillness(context.folder, still_seconds)
        self._pause = min(max(still_seconds / 4, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        self._rest = 0.0
        self._said: set[tuple[str, str]] = set()
        self.unsettled: dict[str, float] = {}
        """The files that are new or changed and not yet taken, and since when."""
        self.present: set[str] = set()
        self.unraised = 0

    async def run(self) -> None:
        while True:
            await self.look()
            await asyncio.sleep(max(self._pause, self._rest))

    async def look(self) -> None:
        """One turn. A failure is logged, and stands in the context's troubles."""
        context, failure = self._context, None
        try:
            listing = await self._listing()
        except Exception as error:
            context.in_trouble(LOOP, error)
            return
        self._say_what_is_left_out(listing)
        now, known = time.monotonic(), context.outbox.stamps
        due = {name: stamp for name, stamp in listing.stamps.items() if known.get(name) != stamp}
        self.unsettled = {name: self.unsettled.get(name, now) for name in (*due, *listing.closed)}
        self._stillness.keep_only(set(due))
        for name, stamp in due.items():
            try:
                await self._consider(name, stamp)
            except Exception as error:  # the disk may have room for the next file, if not for this one
                failure = failure or error
            context.status.turned(LOOP)
        self.present = set(listing.stamps)
        context.metrics.refused.set(len(context.outbox.refused & self.present))
        context.metrics.unsettled_seconds.set(now - min(self.unsettled.values(), default=now))
        if failure:
            context.in_trouble(LOOP, failure)
        else:
            context.going_well(LOOP)

    async def _listing(self) -> Listing:
        began, folder = time.monotonic(), self._context.folder
        try:
            return await asyncio.to_thread(folder.listing)
        except OSError as error:
            raise Problem(f"cannot list {self._context.shown('')}: {error.strerror}") from None
        finally:
            # A large folder on a slow share must not be listed without a break.
            self._rest = min((time.monotonic() - began) * _REST_PER_SECOND_OF_LISTING, _LONGEST_REST)

    def _say_what_is_left_out(self, listing: Listing) -> None:
        self._context.metrics.skipped.set(len(listing.skipped))
        for ending, name in {PurePosixPath(name).suffix.lower(): name for name in listing.skipped}.items():
            self._say_once("files_passed_over", ending, name, "this and others like it are not read; see --include")
        for name, cause in listing.closed.items():
            self._say_once("cannot_open", name, name, cause)

    def _say_once(self, event: str, about: str, name: str, cause: str) -> None:
        if (event, about) not in self._said:
            self._said.add((event, about))
            self._context.log.warning(event, file=self._context.shown(name), cause=cause)

    async def _consider(self, name: str, stamp: str) -> None:
        file = self._context.shown(name)
        try:
            snapshot = await asyncio.to_thread(self._stillness.when_still, name, stamp)
        except FileNotFoundError:
            return
        except OSError as error:
            # Windows gives the same error for as long as the cell keeps the file open.
            if error.errno != errno.EACCES or sys.platform == "win32":
                self._say_once("cannot_open", name, name, str(error.strerror))
                return
            self._take(name, stamp, refused(file, "unreadable", "`collect` has no permission to read this file"))
            return
        if snapshot is not None:
            self._take(name, snapshot.stamp, await asyncio.to_thread(messages_of, file, snapshot.data, self._choices))

    def _take(self, name: str, stamp: str, read: FileMessages) -> None:
        context, file = self._context, self._context.shown(name)
        if read.letters:
            context.outbox.queue_reports(name, stamp, read)
            context.note_refusal(name, read)
        else:
            new, changes = context.outbox.queue_rows(name, stamp, read.rows)
            context.log.info("file_read", file=file, messages=len(read.rows), new=new)
            self.unraised += len(changes)
            context.metrics.unraised.inc(len(changes))
            for row, found in changes[:_CHANGES_LOGGED]:
                cause = f"{subject_of(row.content)} has changed ({named(found)}); a correction needs a higher revision"
                context.log.error("revision_not_raised", file=file, line=row.origin["line"], cause=cause)
        for notice in read.notices:
            context.metrics.notices.labels(notice.kind).inc()
            context.log.warning("notice", file=file, kind=notice.kind, cause=notice.message)
        del self.unsettled[name]
        self._said.discard(("cannot_open", name))
        context.queued.set()
