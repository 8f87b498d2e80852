import asyncio
from types import SimpleNamespace

import pytest
from aiokafka import TopicPartition

from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.client.reading import poll
from cellverdict.kafka.problems import Problem
from cellverdict.kafka.settings import Cluster
from cellverdict.kafka.wire import consumer as consumer_module


def test_silence_of_one_partition_is_a_problem_and_a_callers_own_absence_is_not(lab, monkeypatch):
    lab.create_topics().send(*[b"{}"] * 5000, topic="factors")
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(consumer_module, "time", clock)
    factors, missing = (TopicPartition(lab.topic("factors"), number) for number in (0, 1))

    async def exercise():
        async with Clients(Cluster(lab.address, lab.prefix)) as clients:
            consumer, read = await clients.consumer(), []
            consumer.assign([factors])
            while len(read) < 5000:
                read += await poll(consumer, 30)
                clock.now += 60
            assert [record.offset for record in read] == list(range(5000))
            assert consumer.answering

            consumer.assign([factors, missing])
            for _ in range(6):  # 15 s from the first to the last
                clock.now += 3
                await poll(consumer, 0)
            assert not consumer.answering
            clock.now += 1
            with pytest.raises(Problem, match="factors has not been served for 15 s"):
                await poll(consumer, 0)

    asyncio.run(exercise())
