import random
from unittest.mock import patch

import pytest
from aiokafka import TopicPartition
from aiokafka.errors import CorruptRecordException
from aiokafka.record.default_records import DefaultRecordBatchBuilder
from hypothesis import given, settings
from hypothesis import strategies as st

from cellverdict.kafka.wire import unpacking
from cellverdict.kafka.wire.fetched import portions, weight
from cellverdict.kafka.wire.internals import Fetch
from tests.kafka.raw_batches import MARKER, PACKINGS, TRANSACTIONAL, batch, body, framed

MOST = 1000
MIB = 1024 * 1024


def portions_of(data, aborted=(), start=0):
    return list(portions(MOST, Fetch(TopicPartition("t", 0), bytes(data), aborted, start)))


def read(data, **options):
    return [record for records, _ in portions_of(data, **options) for record in records]


maybe = st.none() | st.binary(max_size=200)
records = st.tuples(st.integers(0, 2**42), maybe, maybe, st.lists(st.tuples(st.text(max_size=9), maybe), max_size=3))


@given(st.lists(records, min_size=1, max_size=9), st.integers(0, 4), st.integers(1, 300), st.integers(0, 3))
def test_what_aiokafka_writes_is_read_back_from_any_offset_in_pieces_of_any_size(sent, codec, piece, start):
    builder = DefaultRecordBatchBuilder(2, codec, 0, -1, -1, -1, MIB)
    for offset, record in enumerate(sent):
        builder.append(offset, *record)
    with patch.object(unpacking, "_PIECE", piece):
        got = read(builder.build(), start=start)
    assert [(r.offset, (r.timestamp, r.key, r.value, list(r.headers))) for r in got] == list(enumerate(sent))[start:]


@settings(max_examples=30)
@given(st.integers(), st.integers(1, 5000))
def test_a_bare_snappy_block_is_the_same_when_it_is_unpacked_in_steps(seed, step):
    chance = random.Random(seed)
    words = [chance.randbytes(chance.choice([1, 4, 9, 70, 300, 3000])) for _ in range(30)]
    data = b"".join(chance.choice(words) * chance.choice([1, 1, 30]) for _ in range(60))
    with patch.multiple(unpacking, _SNAPPY_AT_ONCE=0, _SNAPPY_STEP=step, _SNAPPY_HISTORY=65536):
        assert b"".join(unpacking.pieces(2, PACKINGS["bare snappy"].compress(data))) == data


@pytest.mark.parametrize("packing", ["gzip", "snappy", "lz4", "zstd"])
def test_a_batch_may_be_several_streams_one_after_another(packing):
    data, codec = body(b"first", b"second"), PACKINGS[packing]
    packed = codec.compress(data[:9]) + codec.compress(data[9:])
    assert [record.value for record in read(framed(packed, 2, codec.flag))] == [b"first", b"second"]


def test_what_is_too_large_is_cut_or_flawed_and_its_neighbours_are_whole():
    trace = [(b"traceparent", b"kept")]
    got = read(
        batch(
            (None, b"v" * (MOST + 1), trace),
            (b"k" * (MIB - 1), b"the count of headers is the last byte allowed", []),
            (b"k" * MIB, b"key", []),
            (None, b"header", [(b"name", b"h" * MIB)]),
            (None, b"header's name", [(b"n" * MIB, None)]),
            (None, b"headers", [(b"", b"")] * 4097),
            (None, b"name", [(b"\xff", b"")]),
            b"v" * MOST,
        )
    )
    assert (got[0].value, got[0].serialized_value_size) == (b"v" * MOST, MOST + 1)
    assert got[0].headers == (("traceparent", b"kept"),)
    assert [getattr(r, "flaw", None) for r in got] == [None, None, *["key_or_headers"] * 4, "header_name", None]
    assert [r.value for r in got[2:]] == [b"key", b"header", b"header's name", b"headers", b"name", b"v" * MOST]


def test_a_portion_is_bounded_in_memory_and_in_what_it_passes_over():
    small = portions_of(batch(*[b""] * 20_000))
    assert max(sum(map(weight, records)) for records, _ in small) <= 256 * 1024
    assert [offset for records, offset in small if records] == [
        records[-1].offset + 1 for records, _ in small if records
    ]
    assert sum(len(records) for records, _ in small) == 20_000
    # The position stays before a record until that has been handed over.
    assert portions_of(batch(bytes(40 * MIB)))[:2] == [([], 0), ([], 0)]
    assert portions_of(batch(*[b""] * 20_000), start=19_999)[:2] == [([], 19_999), ([], 19_999)]


@pytest.mark.parametrize("packing", PACKINGS)
def test_each_offset_of_a_batch_that_cannot_be_unpacked_is_flawed_and_the_next_batch_is_read(packing):
    codec = PACKINGS[packing]
    got = read(framed(codec.compress(body(b"a" * 99, b"b"))[:12], 2, codec.flag) + batch(b"next", offset=2))
    assert [(r.offset, getattr(r, "flaw", r.value)) for r in got] == [(0, "batch"), (1, "batch"), (2, b"next")]


def test_a_wrong_checksum_is_an_error_and_a_batch_that_the_fetch_cut_off_is_left_for_the_next():
    with pytest.raises(CorruptRecordException, match="t/0/7"):
        read(batch(b"value", packing="none", offset=7).replace(b"value", b"valve"))
    ((records, offset),) = portions_of(batch(b"whole") + batch(b"cut off", offset=1)[:-1])
    assert ([record.value for record in records], offset) == ([b"whole"], 1)


def test_only_aborted_transactions_are_dropped_and_markers_take_offsets_even_when_emptied():
    def sent(offset, producer):
        return batch(b"", flags=TRANSACTIONAL, offset=offset, producer=producer)

    def marker(offset, producer, kind):
        return batch((b"\0\0\0" + kind, bytes(6), []), flags=TRANSACTIONAL | MARKER, offset=offset, producer=producer)

    emptied = framed(b"", 0, TRANSACTIONAL | MARKER, offset=8, producer=1, last_delta=0)
    log = [sent(0, 1), marker(1, 1, b"\1"), sent(2, 1), sent(3, 2), batch(b"", offset=4), marker(5, 1, b"\0")]
    ((records, offset),) = portions_of(b"".join([*log, sent(6, 1), marker(7, 2, b"\1"), emptied]), aborted=[(1, 2)])
    assert ([record.offset for record in records], offset) == ([0, 3, 4, 6], 9)
