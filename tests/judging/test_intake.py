import asyncio
import json

from aiokafka import ConsumerRecord

from cellverdict.judging.context import Context
from cellverdict.judging.intake import Intake
from cellverdict.kafka.client.clients import Clients
from cellverdict.kafka.settings import Cluster
from tests.made_up import encoded, factors, result


def test_of_what_arrives_together_factors_reach_the_journal_first(lab):
    cluster = Cluster(lab.create_topics().address, lab.prefix)
    intake = Intake(Context(cluster, None, 3, None, partitions={"journal": lab.partitions}))
    arrived = [("results", result(test_id="T2")), ("factors", factors()), ("results", result(test_id="T1"))]
    records = [
        ConsumerRecord(lab.topic(topic), 0, n, 0, 0, None, encoded(message), None, -1, len(encoded(message)), ())
        for n, (topic, message) in enumerate(arrived)
    ]

    async def forward():
        async with Clients(cluster) as clients:
            await intake._forward(await clients.producer(), records)

    asyncio.run(forward())
    assert [json.loads(record.value()).get("test_id") for record in lab.read("journal")] == [None, "T2", "T1"]
