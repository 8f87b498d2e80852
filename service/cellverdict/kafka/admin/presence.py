"""Whether any service is judging."""

from aiokafka import errors

from cellverdict.kafka.client.clients import Clients, deadline
from cellverdict.kafka.settings import Cluster


async def is_judging(cluster: Cluster) -> bool | None:
    """Whether the judges' consumer group has a member. None if this user may not ask, or the cluster does not say.

    A service that was killed stays a member until its session times out.
    """
    try:
        async with Clients(cluster) as clients, deadline():
            admin = await clients.admin()
            (answer,) = await admin.describe_consumer_groups([cluster.name("judge")])
    except errors.GroupCoordinatorNotAvailableError:
        return False  # as on a new cluster, where no group has ever met
    except (errors.KafkaError, OSError):
        return None
    code, _name, _state, _protocol_type, _protocol, members, *_ = answer.groups[0]
    return None if code else bool(members)


def nobody_judging(cluster: Cluster) -> str:
    """The notice for when `is_judging` is False."""
    return (
        f"no service is judging the topics {cluster.name('*')}: what is published waits in Kafka, and gets no verdict "
        "until `cellverdict serve` runs"
    )
