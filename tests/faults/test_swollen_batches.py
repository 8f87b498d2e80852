import asyncio

from cellverdict.kafka.wire.codecs import CODECS
from cellverdict.kafka.wire.internals import Producer
from tests.kafka.raw_batches import PACKINGS, batch
from tests.lab import peak_megabytes
from tests.made_up import encoded, factors, result

HUGE = 200_000_000


async def send_raw(lab, batches):
    async with Producer(CODECS["none"], bootstrap_servers=lab.address) as producer:
        for number, data in enumerate(batches):
            await producer.send_built(lab.topic("results"), number % lab.partitions, 1, lambda *_, data=data: data)


def swollen_batches():
    def good(name):
        return encoded(result(test_id=name))

    def between_good_ones(name, record, packing="zstd"):
        return batch(good(f"before {name}"), record, good(f"after {name}"), packing=packing)

    padding = b" " * HUGE
    yield between_good_ones("key", (padding, good("key"), []))
    yield between_good_ones("header", (None, good("header"), [(b"name", padding)]))
    padding = good("padded") + padding
    yield from (between_good_ones(name, padding, name) for name in PACKINGS if name != "none")
    yield between_good_ones("headers", (None, good("headers"), [(b"", b"")] * 100_000))
    yield batch(good("before many"), *[good("repeated").ljust(100_000)] * (HUGE // 100_000), good("after many"))


def test_memory_stays_under_200_mb_however_far_a_batch_unpacks_and_its_good_records_are_judged(lab):
    # Snappy shrinks 200 MB to no less than 9.4.
    lab.create_topics().configure("results", {"max.message.bytes": 12_000_000})
    lab.send(factors())
    asyncio.run(send_raw(lab, swollen_batches()))
    service = lab.serve(may_fork=False)
    lab.settled()
    assert peak_megabytes(service.process) < 200

    names = ["key", "header", "headers", "many", "gzip", "snappy", "bare snappy", "lz4", "zstd"]
    judged = ["repeated", *(f"{side} {name}" for name in names for side in ("before", "after"))]
    assert sorted((v["test_id"], v["outcome"]) for v in lab.outputs()) == sorted((name, "pass") for name in judged)
    letters = lab.outputs("dead-letters")
    assert [letter["code"] for letter in letters] == ["too_large"] * 8
    size = HUGE + len(encoded(result(test_id="padded")))
    assert sum(letter["truncated"] and f"{size:,} bytes" in letter["message"] for letter in letters) == 5
    whole = {letter["test_id"]: letter["message"] for letter in letters if not letter["truncated"]}
    assert whole.keys() == {"key", "header", "headers"}
    assert all("key and headers" in message for message in whole.values())
    assert not service.events("retrying")
