"""Sends messages, and waits for what the service makes of them."""

import secrets
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import aclosing
from typing import TYPE_CHECKING

from cellverdict.messages.kinds import OUTPUT_TOPICS
from cellverdict.workflows.errors import Failed
from cellverdict.workflows.observer import Advance
from cellverdict.workflows.site import Site

if TYPE_CHECKING:
    from cellverdict.kafka.admin.backlog import Offsets
    from cellverdict.kafka.client.publishing import Outgoing


class Delivery:
    """Call `send`, then `warn_if_nobody_judges`; and `each_output` if it is made with `wait`."""

    def __init__(self, site: Site, messages: Sequence["Outgoing"], *, wait: bool) -> None:
        self._site, self._messages = site, messages
        # Outputs carry the traceparent of their cause, which tells ours from those of other senders.
        self._trace = f"00-{secrets.token_hex(16)}-{secrets.token_hex(8)}-00".encode() if wait else None
        self._outputs_before: Offsets | None = None
        self._sent: Offsets = {}
        self._topics: list[str] = []

    def send(self) -> dict[str, int]:
        """How many messages went to each topic."""
        from cellverdict.kafka.client.denials import unless_denied
        from cellverdict.kafka.client.publishing import publish

        site, cluster = self._site, self._site.cluster
        if self._trace:
            self._outputs_before = site.run(lambda _: unless_denied(self._ends_of_outputs()))
        advice = ". Some messages may have been sent; it is safe to run the same command again"
        self._sent = site.run(
            lambda advance: publish(cluster, self._messages, advance, self._trace), "Publishing", advice
        )
        return Counter(sorted(cluster.name(message.channel) for message in self._messages))

    async def _ends_of_outputs(self) -> "Offsets":
        from cellverdict.kafka.admin.backlog import ends_of
        from cellverdict.kafka.client.existing_topics import available

        cluster = self._site.cluster
        # Whoever waits for cars must be able to read their values. Factors may have none.
        has_cars = any(message.channel == "vehicles" for message in self._messages)
        self._topics = list(OUTPUT_TOPICS) if has_cars else await available(cluster, *OUTPUT_TOPICS)
        return await ends_of(cluster, *self._topics)

    def warn_if_nobody_judges(self) -> None:
        from cellverdict.kafka.admin.presence import is_judging, nobody_judging

        site = self._site
        if site.run(lambda _: is_judging(site.cluster)) is False:
            site.observer.warn(nobody_judging(site.cluster))

    def each_output(self, timeout: float, take: Callable[[bytes], None]) -> None:
        """Waits until all is judged, then calls `take` with each output that these messages caused.

        Raises Failed if the service makes no progress for `timeout` seconds.
        """
        from cellverdict.kafka.admin.backlog import ends_of, read_between

        cluster, before = self._site.cluster, self._outputs_before
        if before is None:
            raise Failed(
                "the messages are published, but there is no permission to read their verdicts; "
                "see docs/operations/security.md"
            )
        self._await_judging(timeout)

        async def read(_: Advance) -> None:
            async with aclosing(read_between(cluster, before, await ends_of(cluster, *self._topics))) as records:
                async for record in records:
                    if ("traceparent", self._trace) in record.headers:
                        take(record.value)

        self._site.run(read, advice=". The messages are published and judged")

    def _await_judging(self, timeout: float) -> None:
        from cellverdict.kafka.admin.backlog import NotJudged, until_judged

        cluster, families = self._site.cluster, {message.key for message in self._messages}
        try:
            self._site.run(
                lambda advance: until_judged(cluster, self._sent, families, timeout, advance),
                "Waiting",
                ". The messages are published",
            )
        except NotJudged:
            raise Failed(
                f"the messages are published, but the service has not judged them, and made no progress for "
                f"{timeout:g} s; they wait in Kafka, and `cellverdict watch` shows their verdicts when they come"
            ) from None
