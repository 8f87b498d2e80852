import asyncio
import random

import pytest
from aiokafka.record.memory_records import MemoryRecords
from hypothesis import example, given
from hypothesis import strategies as st

from cellverdict.kafka.wire.batches import Batch, header
from cellverdict.kafka.wire.codecs import CODECS

KAFKAS_DEFAULT_LIMIT = 1_048_588
NOISE = random.Random(0).randbytes(300_000)


def built(batch):
    asyncio.run(batch.seal().ready())
    return batch.built(7, 3, 11)


headers = st.lists(st.tuples(st.text(max_size=9), st.binary(max_size=70)), max_size=3)


@given(
    st.lists(st.tuples(st.binary(), st.binary(max_size=200), headers), min_size=1),
    st.booleans(),
    st.sampled_from(list(CODECS)),
)
@example([(b"k", NOISE, [])] + [(b"", b"", [])] * 70, True, "zstd")
def test_aiokafkas_own_reader_gets_back_what_was_appended(records, transactional, codec):
    batch = Batch(transactional, CODECS[codec])
    assert all(batch.append(key, value, [header(*h) for h in pairs]) for key, value, pairs in records)
    read = MemoryRecords(built(batch)).next_batch()
    assert read.validate_crc()
    assert (read.is_transactional, read.producer_id, read.producer_epoch) == (transactional, 7, 3)
    assert (read.base_sequence, read.next_offset) == (11, len(records))
    assert [(r.offset, r.key, r.value, r.headers) for r in read] == [(n, *record) for n, record in enumerate(records)]


@pytest.mark.parametrize("codec", CODECS)
def test_a_full_batch_that_does_not_shrink_fits_kafkas_default_limit(codec):
    batch, noise = Batch(False, CODECS[codec]), random.Random(1)
    while batch.append(noise.randbytes(9), noise.randbytes(5000), []):
        pass
    assert 850_000 < len(built(batch)) <= KAFKAS_DEFAULT_LIMIT


def test_an_empty_batch_takes_any_record_and_then_no_more():
    batch = Batch(False, CODECS["zstd"])
    assert batch.append(b"", bytes(1_000_000), [])
    assert not batch.append(b"", b"", [])
