"""Writes reviews to their topic."""

from collections.abc import Mapping

from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.existing_topics import required
from cellverdict.kafka.client.sending import Outbox
from cellverdict.kafka.journal import partition_for
from cellverdict.kafka.settings import Cluster


async def record(cluster: Cluster, reviews: Mapping[str, bytes]) -> None:
    """`reviews` has each record by its subject, which is its key. Raises Problem."""
    partitions = (await required(cluster, "reviews"))["reviews"]
    async with Clients(cluster) as clients:
        outbox = Outbox(await clients.producer())
        for subject, payload in reviews.items():
            key = subject.encode()
            outbox.add((cluster.name("reviews"), partition_for(key, partitions)), key, payload)
        await outbox.send()
