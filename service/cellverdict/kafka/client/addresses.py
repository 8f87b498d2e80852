"""Checks the addresses that brokers advertise. A client sees a wrong one only as silence."""

import asyncio
from typing import Any

from cellverdict.kafka.client.clients import end
from cellverdict.kafka.client.direct_requests import Line, Silent, address_of
from cellverdict.kafka.problems import Problem, Unreachable
from cellverdict.kafka.settings import Cluster


async def address_fault(cluster: Cluster, metadata: dict[str, Any], broker: dict[str, Any]) -> str | None:
    """What is wrong with the address that one of the brokers in `metadata` advertises."""
    address = address_of(broker)
    try:
        with Line(cluster, address) as line:
            if (await line.metadata()).get("cluster_id") == metadata.get("cluster_id"):
                return None
        cause = "another cluster answers there"
    except Silent as silence:
        cause = silence.cause
    except Problem as problem:
        cause = str(problem)
    return (
        f"broker {broker['node_id']} advertises the address {address}, which does not work from here ({cause}); "
        "if that broker is up, set its advertised.listeners to an address that clients can reach"
    )


async def address_faults(cluster: Cluster, metadata: dict[str, Any]) -> list[str]:
    faults = await asyncio.gather(*(address_fault(cluster, metadata, broker) for broker in metadata["brokers"]))
    return [fault for fault in faults if fault]


async def require_an_address(cluster: Cluster, metadata: dict[str, Any]) -> None:
    """Raises Unreachable if only the bootstrap address works. One broker that answers is enough, and ends the wait."""
    if [address_of(broker) for broker in metadata["brokers"]] == cluster.servers:
        return
    trials = [asyncio.create_task(address_fault(cluster, metadata, broker)) for broker in metadata["brokers"]]
    try:
        for trial in asyncio.as_completed(trials):
            if await trial is None:
                return
    finally:
        await end(*trials)
    raise Unreachable(trials[0].result() if trials else "the cluster lists no broker; it may still be starting")
