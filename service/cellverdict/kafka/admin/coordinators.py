"""Checks that groups and transactions have a coordinator. A client sees a missing one only as silence."""

import asyncio
import time
from typing import Any, NamedTuple

from aiokafka import errors
from aiokafka.admin.config_resource import ConfigResourceType
from aiokafka.protocol.admin import DescribeConfigsRequest
from aiokafka.protocol.coordination import FindCoordinatorRequest

from cellverdict.kafka.client.clients import DEADLINE_SECONDS
from cellverdict.kafka.client.direct_requests import Line, address_of
from cellverdict.kafka.problems import Denied, Problem, explained
from cellverdict.kafka.settings import Cluster

_SECONDS_IF_HOPELESS = 3
"""It may still come: a broker that is down is not listed, and yet can be given a replica."""


class Coordination(NamedTuple):
    of: str
    number: int
    """In a request."""
    topic: str
    replicas_setting: str
    more_to_set: str = ""


GROUPS = Coordination("consumer groups", 0, "__consumer_offsets", "offsets.topic.replication.factor")
TRANSACTIONS = Coordination(
    "transactions",
    1,
    "__transaction_state",
    "transaction.state.log.replication.factor",
    " and transaction.state.log.min.isr=1",
)


def settings_in(resource: dict[str, Any]) -> dict[str, str]:
    """Of one resource in an answer to DescribeConfigs."""
    return {e["config_names"]: e["config_value"] for e in resource["config_entries"] if e["config_value"] is not None}


async def _replicas_wanted(line: Line, kind: Coordination) -> int | None:
    """None if we may not ask."""
    broker = (await line.metadata())["brokers"][0]
    request = DescribeConfigsRequest([(ConfigResourceType.BROKER, str(broker["node_id"]), [kind.replicas_setting])])
    try:
        with Line(line.cluster, address_of(broker)) as own_line:
            (resource,) = (await own_line.ask(request))["resources"]
        return int(settings_in(resource)[kind.replicas_setting])
    except (Problem, errors.KafkaError, KeyError):
        return None


async def coordinator(line: Line, kind: Coordination, name: str) -> str:
    """The address of the broker that looks after a group or a transactional id. Raises Denied or another Problem."""
    began, wanted, asked = time.monotonic(), None, False
    while True:
        answer = await line.ask(FindCoordinatorRequest(name, kind.number))
        if not answer["error_code"]:
            return address_of(answer)
        error = errors.for_code(answer["error_code"])(name)
        if isinstance(error, errors.GroupAuthorizationFailedError | errors.TransactionalIdAuthorizationFailed):
            raise Denied(explained(error))
        if not error.retriable:
            raise Problem(f"the cluster does not offer {kind.of}: {answer.get('error_message') or explained(error)}")
        # The first to ask makes the cluster create the coordinators' topic, which takes a moment.
        if (waited := time.monotonic() - began) > _SECONDS_IF_HOPELESS:
            if not asked:
                wanted, asked = await _replicas_wanted(line, kind), True
            brokers = len((await line.metadata())["brokers"])
            if (wanted or 0) > brokers or waited > DEADLINE_SECONDS:
                raise Problem(_why_none(kind, wanted, brokers))
        await asyncio.sleep(0.1)


def _why_none(kind: Coordination, wanted: int | None, brokers: int) -> str:
    lack, up = (
        f"the cluster has no coordinator for {kind.of}",
        f"{brokers} broker{' is' if brokers == 1 else 's are'} up",
    )
    if (wanted or 3) <= brokers:
        return f"{lack}; see whether topic {kind.topic} has a partition without a leader"
    stated = f"is {wanted}" if wanted else "may be at its default of 3"
    return (
        f"{lack}: {kind.replicas_setting} {stated}, and {up}; start the others, or set "
        f"{kind.replicas_setting}={brokers}{kind.more_to_set} in server.properties and restart Kafka"
    )


async def check_coordinators(cluster: Cluster) -> None:
    """Raises Problem if the service's groups or transactions cannot work. Permissions are named where they are used."""

    async def lack(kind: Coordination, name: str) -> Problem | None:
        try:
            with Line(cluster) as line:
                await coordinator(line, kind, cluster.name(name))
        except Problem as problem:
            return None if isinstance(problem, Denied) else problem
        return None

    lacks = await asyncio.gather(lack(TRANSACTIONS, "judge-0"), lack(GROUPS, "judge"))
    if causes := dict.fromkeys(str(problem) for problem in lacks if problem):
        raise Problem(". Also, ".join(causes))
