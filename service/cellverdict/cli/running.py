"""Runs a command's exchange with Kafka, with a progress bar, and with any failure as one line."""

from collections.abc import Callable, Coroutine
from contextlib import aclosing
from typing import Any, TypeVar

from cellverdict.cli.printing import fail, progress
from cellverdict.kafka.settings import Cluster

T = TypeVar("T")
Progress = Callable[[int, int], None]


def on_kafka(work: Callable[[Progress], Coroutine[Any, Any, T]], doing: str | None = None, advice: str = "") -> T:
    """Exits with 1 if the cluster fails it."""
    import asyncio
    import logging

    from cellverdict.kafka.problems import explained, is_expected

    logging.disable()  # aiokafka reports every retry
    try:
        with progress(doing is not None) as bars:
            bar = bars.add_task(doing or "", total=None)
            return asyncio.run(work(lambda done, of: bars.update(bar, completed=done, total=of)))
    except Exception as error:
        if isinstance(error, BrokenPipeError) or not is_expected(error):
            raise
        fail(explained(error) + advice)


def each_value(cluster: Cluster, topic: str, take: Callable[[bytes, str], None]) -> None:
    """Calls `take` with the value and the place of every committed record."""
    from cellverdict.kafka.client.reading import read_topic

    async def read(advance: Progress) -> None:
        async with aclosing(read_topic(cluster, topic, advance)) as batches:
            async for records in batches:
                for record in records:
                    take(record.value or b"", f"{record.topic}/{record.partition}/{record.offset}")

    on_kafka(read, f"Reading {cluster.name(topic)}")
