"""The format of `journal` records: the sender's bytes, keyed by family, with their origin in a header.

The sender's trace and source travel in headers of their own names. A release that does not know one skips it.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple
from zlib import crc32

import orjson
from aiokafka import ConsumerRecord

from cellverdict.kafka.input_topics import input_topic_named
from cellverdict.kafka.problems import Unsafe
from cellverdict.kafka.wire.batches import Header, header
from cellverdict.kafka.wire.fetched import MOST_BESIDE_VALUE, MOST_HEADERS, Flawed
from cellverdict.ledger.records import Record
from cellverdict.ledger.refusals.sources import HEADER as SOURCE
from cellverdict.messages.canonical import FORMAT_VERSION, Json
from cellverdict.messages.parsing.document import MAX_BYTES, too_large
from cellverdict.messages.reading import family_in
from cellverdict.messages.refusal import FieldError, Refusal

MOST_HEADER_BYTES = 4096

_HEADER = "cellverdict"
_PRINTABLE = re.compile(rb"[\t -~]+")
_TRACEPARENT = re.compile(rb"(?!ff)[0-9a-f]{2}-(?!0{32})[0-9a-f]{32}-(?!0{16})[0-9a-f]{16}-[0-9a-f]{2}")


class Entry(NamedTuple):
    offset: int
    record: Record
    sent_at: float
    """The sender's timestamp, in seconds."""


def partition_for(key: bytes, partitions: int) -> int:
    """Part of the stored format: a family must stay in the partition that holds its history."""
    return crc32(key) % partitions


def _passed_on(headers: Iterable[tuple[str, bytes | None]]) -> dict[str, bytes]:
    """Those of the sender's headers that are kept. A faulty one is dropped: it is no reason to refuse a result."""
    kept, states = {}, []
    for name, value in headers:
        if not value:
            continue
        if (name == "traceparent" and _TRACEPARENT.fullmatch(value)) or (
            name == SOURCE and len(value) <= MOST_HEADER_BYTES
        ):
            kept[name] = value
        elif name == "tracestate" and _PRINTABLE.fullmatch(value):
            states.append(value)
    # W3C Trace Context: several headers are one list, which is cut by whole entries and means nothing without a parent.
    if states and "traceparent" in kept:
        whole_entries, _, _ = (b",".join(states) + b",")[: MOST_HEADER_BYTES + 1].rpartition(b",")
        if whole_entries:
            kept["tracestate"] = whole_entries
    return kept


def _marks(source: Flawed) -> dict[str, int]:
    """A release that knows only `size` and `unreadable_headers` refuses each of these records too."""
    match source.flaw:
        case "header_name":
            return {"unreadable_headers": True}
        case "key_or_headers":
            return {"size": source.size, "in_key_or_headers": True}
        case "batch":
            return {"unreadable_batch": True}


def _refusal(origin: Json) -> Refusal | None:
    if "in_key_or_headers" in origin:
        return Refusal(
            "too_large",
            f"the record has {origin['size']:,} bytes with its key and headers; they may have {MOST_BESIDE_VALUE:,} "
            f"bytes together, and there may be {MOST_HEADERS:,} headers",
        )
    if "size" in origin:
        return too_large(origin["size"])
    if "unreadable_headers" in origin:
        return Refusal.invalid([FieldError("headers", "a header's name is not UTF-8; send it without")])
    if "unreadable_batch" in origin:
        return Refusal("unreadable", "the record's batch cannot be unpacked; send it again with another compression")
    return None


def _key_for_no_family(origin: Json) -> bytes:
    return f"{origin['topic']}/{origin['partition']}/{origin['offset']}".encode()


def _misrouted(stored: ConsumerRecord, origin: Json, partitions: int) -> Refusal | None:
    """An older intake cannot read every message that this judge can, and such a record is not with its family."""
    family = stored.key == _key_for_no_family(origin) and family_in(stored.value or b"")
    if not family or partition_for(family.encode(), partitions) == stored.partition:
        return None
    cause = "an older instance forwarded this without reading its envelope"
    return Refusal("unreadable", f"{cause}; send it again with `cellverdict dead-letters redrive`")


def encode(source: ConsumerRecord, partitions: int) -> tuple[bytes, bytes, list[Header]]:
    key, value, headers = fields_for(source, partitions)
    return key, value, [header(name, content) for name, content in headers]


def fields_for(source: ConsumerRecord, partitions: int) -> tuple[bytes, bytes, list[tuple[str, bytes]]]:
    """Key, value and headers for a record from an input topic."""
    payload = source.value or b""
    origin: Json = {
        "format": FORMAT_VERSION,
        "partitions": partitions,
        "topic": source.topic,
        "partition": source.partition,
        "offset": source.offset,
        "timestamp": source.timestamp,
    }
    headers = _passed_on(source.headers).items() if source.headers else ()
    if source.serialized_value_size > MAX_BYTES:
        origin["size"] = source.serialized_value_size
    elif isinstance(source, Flawed):
        origin |= _marks(source)
    family = "size" not in origin and family_in(payload)
    key = family.encode() if family else _key_for_no_family(origin)
    return key, payload[:MAX_BYTES], [(_HEADER, orjson.dumps(origin)), *headers]


def decode(stored: ConsumerRecord, partitions: int) -> Entry:
    """Raises Unsafe for a record of a later format, or one routed by another partition count."""
    headers, payload = dict(stored.headers), stored.value or b""
    try:
        origin = orjson.loads(headers[_HEADER])
        if origin["format"] != FORMAT_VERSION:
            raise Unsafe(
                f"{stored.topic} holds format {origin['format']}, written by a later release; upgrade this one"
            )
        if origin["partitions"] != partitions:
            raise Unsafe(
                f"{stored.topic} has {partitions} partitions, but its records were routed to {origin['partitions']}. "
                "The count is fixed once it holds data; see docs/operations/running.md"
            )
        place = {"topic": origin["topic"], "partition": origin["partition"], "offset": origin["offset"]}
        record = Record(payload, place, input_topic_named(origin["topic"]))
    except (KeyError, TypeError, ValueError, AttributeError):
        place = {"topic": stored.topic, "partition": stored.partition, "offset": stored.offset}
        refusal = Refusal(
            "invalid", "only the service writes to the journal; send this to the results or factors topic"
        )
        return Entry(stored.offset, Record(payload, place, refusal=refusal), stored.timestamp / 1000)

    record.refusal, record.truncated = _refusal(origin), "size" in origin and "in_key_or_headers" not in origin
    record.refusal = record.refusal or _misrouted(stored, origin, partitions)
    record.source, sent_at = headers.get(SOURCE), (origin["timestamp"] or 0) / 1000
    record.traceparent, record.tracestate = headers.get("traceparent"), headers.get("tracestate")
    return Entry(stored.offset, record, sent_at)
