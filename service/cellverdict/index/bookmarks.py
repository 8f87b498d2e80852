"""Reads a topic from the index's bookmarks to what is committed now.

Offsets alone cannot tell a topic from one that was deleted and made again, or cut back and refilled. So nothing is
added to a partition's records before the last of them has been read again and found the same.
"""

from contextlib import aclosing
from hashlib import sha256
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition

from cellverdict.index.database import Database
from cellverdict.index.writing import Writer
from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.client.reading import Progress, read_spans
from cellverdict.kafka.wire.consumer import Consumer

Spans = dict[TopicPartition, tuple[int, int]]
"""The first offset of each partition, and the one after its last."""


class Bookmark(NamedTuple):
    first: int
    last: int
    fingerprint: bytes


async def spans_of(consumer: Consumer, name: str, partitions: int) -> Spans:
    places = [TopicPartition(name, partition) for partition in range(partitions)]
    async with deadline():
        starts, ends = await consumer.beginning_offsets(places), await consumer.end_offsets(places)
    return {place: (starts[place], ends[place]) for place in places}


def _fingerprint(record: ConsumerRecord) -> bytes:
    return sha256(b"%d %d %b" % (record.offset, record.timestamp, record.value or b"")).digest()


class TopicReader:
    """Raises Damaged if the topic is not the one that was read before."""

    def __init__(self, database: Database, topic: str, spans: Spans) -> None:
        self._database, self._topic, self._spans = database, topic, spans
        self._name = next(iter(spans)).topic
        rows = database.rows("SELECT partition, first, last, fingerprint FROM bookmarks WHERE topic = ?", topic)
        self._bookmarks = {TopicPartition(self._name, partition): Bookmark(*rest) for partition, *rest in rows}
        self._unconfirmed: set[TopicPartition] = set()
        for place, bookmark in self._bookmarks.items():
            start, end = spans.get(place, (0, 0))
            if start > bookmark.first or end <= bookmark.last:
                raise database.damaged(f"{self._name} has lost records")

    async def read(self, consumer: Consumer, places: list[TopicPartition], progress: Progress) -> None:
        spans = {place: self._spans[place] for place in places}
        spans |= {place: (mark.last, spans[place][1]) for place, mark in self._bookmarks.items() if place in spans}
        left = {place: (start, end) for place, (start, end) in spans.items() if start < end}
        if not left:
            return
        self._unconfirmed = left.keys() & self._bookmarks.keys()
        try:
            async with aclosing(read_spans(consumer, left, progress)) as batches:
                async for records in batches:
                    self._take(records)
        finally:
            consumer.pause(*left)
            consumer.check_answers()  # so that it does not count the pause as silence
        if self._unconfirmed:
            raise self._another_topic()

    def _another_topic(self) -> Exception:
        return self._database.damaged(f"{self._name} holds other records than before")

    def _take(self, records: list[ConsumerRecord]) -> None:
        writer = Writer(self._database)
        firsts: dict[TopicPartition, int] = {}
        lasts: dict[TopicPartition, ConsumerRecord] = {}
        with self._database.transaction():
            for record in records:
                place = TopicPartition(record.topic, record.partition)
                bookmark = self._bookmarks.get(place)
                if bookmark and place in self._unconfirmed:
                    if _fingerprint(record) != bookmark.fingerprint:
                        raise self._another_topic()
                    self._unconfirmed.remove(place)
                    continue
                if record.offset <= (lasts[place].offset if place in lasts else bookmark.last if bookmark else -1):
                    raise self._another_topic()
                firsts.setdefault(place, bookmark.first if bookmark else record.offset)
                lasts[place] = record
                writer.take_record(self._topic, record)
            for place, record in lasts.items():
                self._bookmarks[place] = bookmark = Bookmark(firsts[place], record.offset, _fingerprint(record))
                self._database.write(
                    "INSERT OR REPLACE INTO bookmarks VALUES (?, ?, ?, ?, ?)", self._topic, place.partition, *bookmark
                )
