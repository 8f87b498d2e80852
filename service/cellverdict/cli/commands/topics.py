"""`cellverdict topics create` and `cellverdict topics plan`"""

from typing import TYPE_CHECKING, Annotated

import typer

from cellverdict.cli.options.general import AsJson, setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, Partitions, Replicas
from cellverdict.cli.printing import print_json, tell, warn
from cellverdict.kafka.settings import Cluster
from cellverdict.report.model.figures import counted

if TYPE_CHECKING:
    from cellverdict.kafka.admin.topics import Layout

app = typer.Typer(no_args_is_help=True, help="Create and check the topics.")


@app.command()
@with_groups
def create(
    kafka: KafkaOptions,
    partitions: Partitions = 12,
    replicas: Replicas = None,
    as_json: AsJson = False,
) -> None:
    """Create the missing topics, and check the others.

    The exit status is 1 if the service could not run on them.

    Examples:
      cellverdict topics create
      cellverdict topics create --partitions 24 --topic-prefix trial
    """
    from cellverdict.kafka.admin.topics import going_without

    site = kafka.site()
    cluster = site.cluster
    layout = site.run(lambda _: _created(cluster, partitions, replicas))
    for topic, count in layout.partitions.items():
        name = cluster.name(topic)
        if as_json:
            print_json({"topic": name, "partitions": count, "created": name in layout.created})
        else:
            print(f"{'created' if name in layout.created else 'checked'} {name}, {counted(count, 'partition')}")
    for warning in layout.warnings:
        warn(warning)
    for topic, cause in layout.lacking.items():
        warn(going_without(topic, cause))


async def _created(cluster: Cluster, partitions: int, replicas: int | None) -> "Layout":
    from cellverdict.kafka.admin.coordinators import check_coordinators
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
    replicas: Annotated[
        int, setting("REPLICAS", "N", "How many replicas each partition should have.", "Kafka", min=1)
    ] = 3,
) -> None:
    """Print a plan that adds the missing replicas.

    Give the plan to Kafka's kafka-reassign-partitions.sh. This command changes nothing, and the plan moves no replica
    that exists.

    Examples:
      cellverdict topics plan > plan.json
    """
    from cellverdict.kafka.admin.topics import plan_replicas

    site = kafka.site()
    cluster = site.cluster
    partitions = site.run(lambda _: plan_replicas(cluster, replicas))
    print_json({"version": 1, "partitions": partitions})
    tell(f"The plan adds replicas to {counted(len(partitions), 'partition')}.")
