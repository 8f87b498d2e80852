"""Empties the outbox into Kafka, through any outage."""

import asyncio
from contextlib import suppress
from functools import partial

from cellverdict.collect.context import Context
from cellverdict.collect.outbox.tables import Message, name_in
from cellverdict.collect.site import SiteGuard
from cellverdict.collect.threads import in_thread
from cellverdict.kafka.client.denials import unless_denied
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.existing_topics import required, survey
from cellverdict.kafka.client.publishing import Outgoing, publish
from cellverdict.kafka.problems import Problem
from cellverdict.messages.kinds import OPTIONAL_TOPICS

LOOP = "kafka"
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0


class Sender:
    def __init__(self, context: Context, line: Line, accepted: str | None) -> None:
        self._context, self._cluster, self._line = context, line.cluster, line
        self._site = SiteGuard(context, line, accepted)
        self._checked = self._stopping = False
        self._unrecorded: Message | None = None
        """The last that Kafka has acknowledged, until the outbox has that on its disk."""

    def stop(self) -> None:
        """`run` returns after the send that is under way."""
        self._stopping = True
        self._context.queued.set()

    async def run(self) -> None:
        queued, pause = self._context.queued, _FIRST_PAUSE
        while not self._stopping:
            queued.clear()
            if await self._send_what_can_be_sent():
                pause = _FIRST_PAUSE
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LONGEST_PAUSE):
                        await queued.wait()
            else:
                await asyncio.sleep(pause := min(pause * 2, _LONGEST_PAUSE))

    async def once(self) -> None:
        """A failure is logged, and stands in the context's troubles."""
        await self._send_what_can_be_sent()
        if await self._context.report_damage():
            await self._send_what_can_be_sent()

    async def _send_what_can_be_sent(self) -> bool:
        """Says whether the cluster and the outbox can be used."""
        blocked: dict[str, str] = {}
        try:
            # Also while there is nothing to send, so that a wrong setting shows before a test depends on it.
            if not self._checked:
                await required(self._cluster, "results")
                self._checked = True
            while await self._send_some(blocked) and not self._stopping:
                self._context.status.turned(LOOP)
        except (Exception, asyncio.CancelledError) as error:
            # aiokafka lets its own tasks' cancellations reach its callers.
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            self._checked = False
            self._context.in_trouble(LOOP, error if isinstance(error, Exception) else TimeoutError())
            return False
        if blocked:
            self._context.in_trouble(LOOP, Problem("; ".join(blocked.values())))
        else:
            self._context.going_well(LOOP)
        return True

    async def _send_some(self, blocked: dict[str, str]) -> bool:
        """Says whether there may be more. A topic that cannot be used is added to `blocked`, with the cause."""
        await self._record()
        await self._site.check()
        messages = await in_thread(self._context.outbox.next_to_send, blocked)
        if not messages:
            return False
        channel = messages[0].channel
        if await self._publish(messages):
            self._unrecorded = messages[-1]
            await self._record()
        elif channel != "factors" or not await self._refuse_factors():
            blocked[channel] = (
                f"messages for {self._cluster.name(channel)} wait in the outbox, while all others are sent: the topic "
                "does not exist, or `collect` may not write to it. See `cellverdict topics create`"
            )
        return True

    async def _publish(self, messages: list[Message]) -> bool:
        """False if their topic is one that a site or a cell's account may lack, and it does."""
        channel = messages[0].channel
        if channel == "factors" and not self._context.takes_factors:
            return False
        if channel in OPTIONAL_TOPICS and not (await survey(self._line, channel, optional=[channel]))[0]:
            return False
        sending = publish(self._cluster, [Outgoing(*message[1:5]) for message in messages], lambda *_: None)
        return await (sending if channel == "results" else unless_denied(sending)) is not None

    async def _record(self) -> None:
        """A full disk must not make the same messages go out again and again."""
        context = self._context
        if self._unrecorded is None:
            return
        parcels = await in_thread(context.outbox.acknowledge, self._unrecorded)
        self._unrecorded = None
        for parcel in parcels:
            file, count = context.shown(name_in(parcel.name)), parcel.last - parcel.id + 1
            if parcel.kind == "rows":
                context.metrics.files.labels("published").inc()
                context.metrics.messages.inc(count)
                context.log.info("file_published", file=file, messages=count)
            else:
                context.log.info("refusal_reported" if parcel.kind == "reports" else "refusal_resolved", file=file)

    async def _refuse_factors(self) -> bool:
        """A cell's account may not set factors, and must not stop its results over a file that has some."""
        context = self._context
        cause = (
            f"this file has factors, and `collect` has no permission to write to {self._cluster.name('factors')}; "
            "nothing in it is published. Have an engineer publish the factors, and take them out of the folder"
        )
        if not context.takes_factors:
            cause = (
                "this file has factors, which may not be set from this folder; nothing in it is published. "
                "Have an engineer publish it, or put it in the `factors` folder of the lab"
            )
        refused = await in_thread(context.outbox.refuse_factors, partial(context.refusal, code="invalid", cause=cause))
        for version in refused:
            context.note_refusal(version)
        return bool(refused)
