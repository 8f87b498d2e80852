"""FastStream on aiokafka, a message at a time or batched. It has no state and no transactions."""

import gc
import os
import sys

import uvloop
from faststream import FastStream
from faststream.kafka import KafkaBroker, KafkaPublishMessage

from cellverdict.messages.reading import read_message
from tests.benchmarks.job import held_set, verdict
from tests.benchmarks.workload import factor_sets

BATCH = 64
"""So many verdicts fit Kafka's default batch of 1 MB."""


async def undecoded(message):
    """FastStream's own decoder would read numbers as floats."""
    return message.body


def main(batched):
    prefix = os.environ["CELLVERDICT_TOPIC_PREFIX"]
    factors = {read_message(payload).family_id: held_set(payload) for payload in factor_sets()}
    broker = KafkaBroker(
        os.environ["CELLVERDICT_BOOTSTRAP_SERVERS"],
        acks="all",
        compression_type="snappy",
        max_batch_size=1_000_000 if batched else 16 * 1024,
        logger=None,
        apply_types=False,
    )
    options = {"group_id": f"{prefix}.faststream", "auto_offset_reset": "earliest", "decoder": undecoded}

    def judged(payload):
        result = read_message(payload)
        return verdict(result, factors[result.family_id])[0]

    async def one(payload):
        output = judged(payload)
        await broker.publish(output.payload, f"{prefix}.verdicts", key=output.key.encode())

    async def many(payloads):
        messages = [KafkaPublishMessage(o.payload, key=o.key.encode()) for o in map(judged, payloads)]
        await broker.publish_batch(*messages, topic=f"{prefix}.verdicts", partition=0, no_confirm=True)

    if batched:
        broker.subscriber(f"{prefix}.results", batch=True, max_records=BATCH, **options)(many)
    else:
        broker.subscriber(f"{prefix}.results", **options)(one)
    gc.freeze()
    gc.set_threshold(20_000)
    uvloop.run(FastStream(broker, logger=None).run())


if __name__ == "__main__":
    main(batched=sys.argv[1] == "batched")
