"""The least that exactly-once can cost: each result copied to the verdicts topic in a transaction."""

import os

import uvloop
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from cellverdict.kafka.wire import internals


async def main():
    prefix, address = os.environ["CELLVERDICT_TOPIC_PREFIX"], os.environ["CELLVERDICT_BOOTSTRAP_SERVERS"]
    group = f"{prefix}.echo"
    options = {"enable_auto_commit": False, "auto_offset_reset": "earliest", "isolation_level": "read_committed"}
    async with (
        AIOKafkaConsumer(f"{prefix}.results", bootstrap_servers=address, group_id=group, **options) as consumer,
        AIOKafkaProducer(bootstrap_servers=address, transactional_id=group, retry_backoff_ms=2) as producer,
    ):
        while True:
            if fetched := await consumer.getmany(timeout_ms=1000):
                async with producer.transaction():
                    for records in fetched.values():
                        for record in records:
                            await producer.send(f"{prefix}.verdicts", record.value, record.key)
                    await producer.send_offsets_to_transaction({p: r[-1].offset + 1 for p, r in fetched.items()}, group)


if __name__ == "__main__":
    internals.install()  # the service's short wait between transactions
    uvloop.run(main())
