"""A transaction that tries the service's way of committing, and that no instance or subscriber can notice.

It has an id of its own, so it fences nobody. It enlists the service's groups but commits no offset and sends no record:
all that it leaves is a marker in Kafka's own topic of offsets.
"""

import asyncio
import uuid
from typing import Any

from aiokafka import errors
from aiokafka.protocol.transaction import AddOffsetsToTxnRequest, EndTxnRequest, InitProducerIdRequest

from cellverdict.kafka.admin.coordinators import TRANSACTIONS, coordinator
from cellverdict.kafka.client.clients import deadline
from cellverdict.kafka.client.direct_requests import Line
from cellverdict.kafka.problems import Denied, Problem, explained

_TIMEOUT_MS = 30_000
"""The service's own, so that a lower transaction.max.timeout.ms shows here."""


async def trial_transaction(line: Line) -> None:
    """Raises Problem or TimeoutError."""
    cluster = line.cluster
    # Only digits follow the hyphen, as in the service's ids, so that the same permission covers it.
    name = cluster.name(f"judge-{10**20 + uuid.uuid4().int % 10**20}")

    async def step(request: Any, about: str = name) -> dict[str, Any]:
        while True:
            with Line(cluster, await coordinator(line, TRANSACTIONS, name)) as own_line:
                answer = await own_line.ask(request)
            if not answer["error_code"]:
                return answer
            kind = errors.for_code(answer["error_code"])
            if kind is errors.GroupAuthorizationFailedError:
                raise Denied(explained(kind(about)))
            if not (kind.retriable or kind is errors.ConcurrentTransactions):
                raise Problem(explained(kind(name)))
            await asyncio.sleep(0.1)

    await coordinator(line, TRANSACTIONS, name)  # it has its own patience, and names the cause
    async with deadline():
        begun = await step(InitProducerIdRequest(name, _TIMEOUT_MS))
        producer = name, begun["producer_id"], begun["producer_epoch"]
        for group in (cluster.name("intake"), cluster.name("judge")):
            await step(AddOffsetsToTxnRequest(*producer, group), group)
        await step(EndTxnRequest(*producer, True))
