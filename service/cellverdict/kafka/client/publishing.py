"""Sends messages to the input topics, as any producer may."""

from collections.abc import Sequence
from typing import NamedTuple

from cellverdict.kafka import journal
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.client.reading import Progress
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.input_topics import FACTORS_FIRST
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire.batches import header
from cellverdict.kafka.wire.pending import Place
from cellverdict.ledger.refusals.sources import HEADER
from cellverdict.messages.kinds import InputTopic

_BYTES_AT_A_TIME = 2 * 1024 * 1024


class Outgoing(NamedTuple):
    channel: InputTopic
    key: str
    payload: bytes
    source: bytes | None = None
    """An encoded `Source`."""


async def publish(
    cluster: Cluster, messages: Sequence[Outgoing], progress: Progress, traceparent: bytes | None = None
) -> dict[Place, int]:
    """Returns the offset of the last record in each place.

    Factors go first, so that results are seldom held. Messages with one key and topic keep their order.
    """
    partitions = await required(cluster, *{message.channel for message in messages})
    trace = [header("traceparent", traceparent)] if traceparent else []
    offsets: dict[Place, int] = {}
    done = 0
    async with Clients(cluster) as clients:
        producer = await clients.producer()
        for topic in sorted(partitions, key=FACTORS_FIRST.index):
            outbox, batch = Outbox(producer), [message for message in messages if message.channel == topic]
            for number, (_, key, payload, source) in enumerate(batch, 1):
                place = cluster.name(topic), journal.partition_for(key.encode(), partitions[topic])
                outbox.add(place, key.encode(), payload, [header(HEADER, source), *trace] if source else trace)
                if outbox.size >= _BYTES_AT_A_TIME or number == len(batch):
                    offsets |= await outbox.send()
                    outbox = Outbox(producer)
                    progress(done + number, len(messages))
            done += len(batch)
    return offsets
