import asyncio
import random
import resource
from base64 import b64decode

from aiokafka import AIOKafkaProducer
from aiokafka.record.util import calc_crc32c

from tests.made_up import encoded, factors, result

LIMIT = 256 * 1024
MEMORY_CAP = 400 * 1024 * 1024


async def send_with_a_header_name_that_is_not_utf8(lab, *payloads):
    """All in one batch, the middle one with the header. No client offers this, so the built bytes are altered."""
    async with AIOKafkaProducer(bootstrap_servers=lab.address) as producer:
        batch = producer.create_batch()
        for number, payload in enumerate(payloads):
            batch.append(timestamp=None, key=b"k", value=payload, headers=[("#odd#", b"")] * (number == 1))
        data = batch._build()
        data[:] = data.replace(b"#odd#", b"\xff\xfe\xfd\xfc\xfb")
        data[17:21] = calc_crc32c(bytes(data[21:])).to_bytes(4)
        await (await producer.send_batch(batch, lab.topic("results"), partition=0))


def test_each_awkward_record_is_judged_or_refused_under_a_cap_on_memory(lab):
    service = lab.serve(may_fork=False).ready()
    if hasattr(resource, "prlimit"):
        resource.prlimit(service.process.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    noise = random.Random(0)
    near_the_brokers_limit = b"{" + noise.randbytes(1_000_000)
    refused = {
        b"": "unreadable",
        b"\x81" + noise.randbytes(5000): "unreadable",
        encoded(result(test_id="\ud800")): "invalid",
        encoded(result(labels={"\udfff": "\ud800"})): "invalid",
        encoded(result(family_id="\ud800")): "invalid",
        encoded(result(**{f"x{n}": n for n in range(10_000)})): "invalid",
        b"[" * 100_000: "too_large",
        encoded(factors(revision=2)): "invalid",
        near_the_brokers_limit: "too_large",
    }
    lab.send(factors())
    lab.send(None, *refused, topic="results")
    lab.send(*[b" " * 900_000] * 300)  # 270 MB that compress to almost nothing
    lab.send(encoded(result(test_id="at the limit")).ljust(LIMIT))
    lab.send(result(test_id="odd header value"), headers=[("traceparent", b"\xff\xfe"), ("empty", None)])
    odd = [encoded(result(test_id=name)) for name in ("before", "odd header name", "after")]
    asyncio.run(send_with_a_header_name_that_is_not_utf8(lab, *odd))

    passed = {verdict["test_id"] for verdict in lab.settled().outputs() if verdict["outcome"] == "pass"}
    assert passed == {"at the limit", "odd header value", "before", "after"}
    letters = lab.outputs("dead-letters")
    assert len(letters) == 1 + len(refused) + 300 + 1
    by_payload = {b64decode(letter["payload_base64"]): letter for letter in letters}
    assert {payload: by_payload[payload[:LIMIT]]["code"] for payload in refused} == refused
    assert by_payload[near_the_brokers_limit[:LIMIT]]["truncated"]
    assert "1,000,001 bytes" in by_payload[near_the_brokers_limit[:LIMIT]]["message"]
    assert by_payload[odd[1]]["errors"][0]["field"] == "headers"
    assert not service.events("retrying")
