"""The messages of the outbox, in order, and how far Kafka has acknowledged them."""

import time
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import orjson

from cellverdict.collect.outbox.tables import Fact, Message, Parcel, Tables, stored_name
from cellverdict.kafka.client.identity import Identity
from cellverdict.kafka.input_topics import FACTORS_FIRST

_BYTES_AT_A_TIME = 512 * 1024


class Queue:
    """The caller holds the transaction."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables

    def fact(self, name: str) -> Any:
        facts = list(self.tables.rows(Fact, "WHERE name = ?", name))
        return orjson.loads(facts[0].value) if facts else None

    def set_fact(self, name: str, value: object) -> None:
        self.tables.put(Fact(name, orjson.dumps(value)))

    @property
    def site(self) -> Identity | None:
        return Identity(*known) if (known := self.fact("site")) else None

    def sent_up_to(self, channel: str) -> int:
        return self.fact(f"sent {channel}") or 0

    @property
    def last_id(self) -> int:
        """No id is used twice, not even that of a message that was taken back."""
        return self.fact("last") or 0

    def add(self, name: str, kind: str, messages: Iterable[Message], size: int = 0, digest: bytes = b"") -> int:
        """Numbers the messages, and makes them one parcel. Returns how many there are."""
        last = before = self.last_id
        for last, message in enumerate(messages, before + 1):
            self.tables.put(message._replace(id=last))
        if last > before:
            self.tables.put(Parcel(before + 1, last, stored_name(name), kind, size, digest, int(time.time())))
            self.set_fact("last", last)
        return last - before

    def unsent(self, channel: str) -> Iterator[Message]:
        return self.tables.rows(Message, "WHERE channel = ? AND id > ? ORDER BY id", channel, self.sent_up_to(channel))

    def next_to_send(self, but_not: Collection[str]) -> list[Message]:
        """The oldest messages for one topic, factors before all others."""
        messages, size = [], 0
        for channel in FACTORS_FIRST:
            for message in () if channel in but_not else self.unsent(channel):
                messages.append(message)
                if (size := size + len(message.payload)) >= _BYTES_AT_A_TIME:
                    break
            if messages:
                break
        return messages

    def acknowledge(self, channel: str, last: int) -> list[Parcel]:
        """Returns the parcels that are now sent whole."""
        self.set_fact(f"sent {channel}", last)
        self.set_fact("delivered", True)
        return self.settle(last)

    def settle(self, last: int) -> list[Parcel]:
        """Of the parcels that begin at `last` or before."""
        sent = {channel: self.sent_up_to(channel) for channel in FACTORS_FIRST}
        query = "SELECT 1 FROM messages WHERE channel = ? AND id BETWEEN ? AND ? LIMIT 1"
        done = [
            parcel
            for parcel in self.tables.rows(Parcel, "INDEXED BY waiting WHERE waits AND id <= ?", last)
            if not any(self.tables.value(query, c, max(parcel.id, at + 1), parcel.last) for c, at in sent.items())
        ]
        site = orjson.dumps(self.fact("site"))
        for parcel in done:
            self.tables.put(parcel._replace(waits=0, site=site))
        return done

    def send_all_again(self) -> None:
        for channel in FACTORS_FIRST:
            self.set_fact(f"sent {channel}", 0)
        for parcel in list(self.tables.rows(Parcel, "WHERE NOT waits")):
            self.tables.put(parcel._replace(waits=1, queued=int(time.time())))

    def take_back(self, parcel: Parcel) -> None:
        self.tables.database.execute("DELETE FROM messages WHERE id BETWEEN ? AND ?", (parcel.id, parcel.last))
        self.tables.database.execute("DELETE FROM parcels WHERE id = ?", [parcel.id])

    def backlog(self) -> tuple[int, int | None]:
        """How many parcels wait, and since when the oldest has."""
        query = "SELECT count(*), min(queued) FROM parcels INDEXED BY waiting WHERE waits"
        count, oldest = self.tables.database.execute(query).fetchone()
        return count, oldest
