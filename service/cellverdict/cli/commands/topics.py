"""`cellverdict topics create` and `cellverdict topics plan`"""

from typing import TYPE_CHECKING, Annotated

import typer

from cellverdict.cli.options import AsJson, KafkaOptions, Partitions, Replicas, setting, with_groups
from cellverdict.cli.printing import counted, print_json, tell
from cellverdict.cli.running import on_kafka
from cellverdict.kafka.settings import Cluster

if TYPE_CHECKING:
    from cellverdict.kafka.admin.topics import Layout

app = typer.Typer(no_args_is_help=True, help="Set up the topics.")


@app.command()
@with_groups
def create(
    kafka: KafkaOptions,
    partitions: Partitions = 12,
    replicas: Replicas = None,
    as_json: AsJson = False,
) -> None:
    """Create the topics with the right settings, and check those that exist.

    Exits with 1 if the service could not run on them.

    Examples:
      cellverdict topics create
      cellverdict topics create --partitions 24 --topic-prefix trial
    """
    from cellverdict.kafka.admin.topics import TOPICS

    cluster = kafka.cluster()
    layout = on_kafka(lambda _: _created(cluster, partitions, replicas))
    for topic in TOPICS:
        name, count = cluster.name(topic), layout.partitions[topic]
        if as_json:
            print_json({"topic": name, "partitions": count, "created": name in layout.created})
        else:
            print(f"{'created' if name in layout.created else 'checked'} {name}, {counted(count, 'partition')}")
    for warning in layout.warnings:
        tell(f"warning: {warning}", "yellow")


async def _created(cluster: Cluster, partitions: int, replicas: int | None) -> "Layout":
    from cellverdict.kafka.admin.cluster_faults import check_coordinators
    from cellverdict.kafka.admin.topics import ensure_topics
    from cellverdict.kafka.problems import Problem

    layout = await ensure_topics(cluster, partitions, replicas)
    try:
        await check_coordinators(cluster)
    except Problem as problem:
        layout.warnings.append(str(problem))
    return layout


@app.command()
@with_groups
def plan(
    kafka: KafkaOptions,
    replicas: Annotated[int, setting("REPLICAS", "How many each partition should have.", min=1)] = 3,
) -> None:
    """Print a plan for kafka-reassign-partitions.sh that adds the replicas that are lacking.

    It changes nothing itself, and moves no replica that exists.

    Examples:
      cellverdict topics plan > plan.json
    """
    from cellverdict.kafka.admin.topics import plan_replicas

    cluster = kafka.cluster()
    partitions = on_kafka(lambda _: plan_replicas(cluster, replicas))
    print_json({"version": 1, "partitions": partitions})
    tell(f"The plan adds replicas to {counted(len(partitions), 'partition')}.")
