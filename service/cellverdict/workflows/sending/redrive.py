"""Sends the records of dead letters again, byte for byte."""

from base64 import b64decode
from collections.abc import Collection
from typing import NamedTuple

from cellverdict.ledger.refusals.sources import Source, reported
from cellverdict.messages.kinds import INPUT_TOPICS, InputTopic
from cellverdict.messages.outputs import DeadLetter
from cellverdict.report.model.refusals import place
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.reading.dead_letters import dead_letters
from cellverdict.workflows.site import Site


class Redriven(NamedTuple):
    topics: dict[str, str]
    """By its origin, the topic that each record was sent to."""
    skipped: list[str]
    """The origins of those that were cut short, or came from no input topic."""


def redrive_letters(
    site: Site,
    origins: Collection[str],
    families: Collection[str],
    codes: Collection[str],
    to: InputTopic | None,
    *,
    dry_run: bool,
) -> Redriven:
    """Those that fit all filters go to the topic that they came on, or to `to`. A closed one must be named."""
    from cellverdict.kafka.client.publishing import Outgoing, publish

    if to and not origins:
        raise WrongCall("--to needs origins: look at each record before it may set a factor")
    cluster = site.cluster
    chosen = _chosen(site, origins, dead_letters(site, families, codes, resolved_too=bool(origins)))
    channels: dict[str, InputTopic] = {channel: channel for channel in INPUT_TOPICS}
    messages: dict[str, Outgoing] = {}
    for origin, letter in chosen.items():
        # After a restore, the origin may have another prefix.
        came_on = channels.get(letter["origin"]["topic"].rpartition(".")[2]) if "topic" in letter["origin"] else None
        channel = to or came_on
        if channel and not letter["truncated"]:
            source = Source.of(letter["source"]).encoded() if "source" in letter else None
            payload = b64decode(letter["payload_base64"])
            messages[origin] = Outgoing(channel, letter["family_id"] or origin, payload, source)
    if messages and not dry_run:
        site.run(lambda advance: publish(cluster, list(messages.values()), advance), "Sending")
    topics = {origin: cluster.name(message.channel) for origin, message in messages.items()}
    return Redriven(topics, [origin for origin in chosen if origin not in messages])


def _chosen(site: Site, origins: Collection[str], letters: list[DeadLetter]) -> dict[str, DeadLetter]:
    """By origin. A collector's report of a refused file holds no message that could be sent."""
    by_origin = {place(letter["origin"]): letter for letter in letters}
    if unknown := [origin for origin in origins if origin not in by_origin]:
        raise Failed(
            f"no dead letter has the origin {unknown[0]}; `cellverdict dead-letters list` shows those that exist"
        )
    chosen = {}
    for origin, letter in by_origin.items():
        if origins and origin not in origins:
            continue
        if not reported(b64decode(letter["payload_base64"])):
            chosen[origin] = letter
            continue
        cause = f"{origin} only reports what its sender refused; fix the file, which is read again when it changes"
        if origins:
            raise Failed(cause)
        site.observer.notice(cause)
    return chosen
