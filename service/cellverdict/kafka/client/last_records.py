"""Finds a partition's last record with some key, by reading only its end."""

from contextlib import aclosing

from aiokafka import ConsumerRecord

from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.client.offsets import offsets_at
from cellverdict.kafka.client.reading import read_partitions

_FIRST_REACH = 64


async def last_records(line: Line, topic: str, key: bytes) -> dict[int, ConsumerRecord]:
    """By partition, where it has one that is committed. A topic that is missing, or hidden from this user, has none."""
    ends = {number: end for (_, number), end in (await offsets_at(line, "stable end", topic)).items() if end}
    found: dict[int, ConsumerRecord] = {}
    reach = _FIRST_REACH
    while ends:
        spans = {number: (max(0, end - reach), end) for number, end in ends.items()}
        async with aclosing(read_partitions(line.cluster, topic, spans, lambda *_: None)) as batches:
            async for records in batches:
                found |= {record.partition: record for record in records if record.key == key}
        ends = {number: start for number, (start, _) in spans.items() if start and number not in found}
        reach *= 16
    return found
