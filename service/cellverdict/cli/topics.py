"""`cellverdict topics create`"""

from typing import Annotated

import typer

from cellverdict.cli.console import counted, print_json, tell
from cellverdict.cli.options import AsJson, KafkaOptions, Partitions, setting, with_groups
from cellverdict.cli.running import on_kafka

app = typer.Typer(no_args_is_help=True, help="Set up the topics.")


@app.command()
@with_groups
def create(
    kafka: KafkaOptions,
    partitions: Partitions = 12,
    replicas: Annotated[
        int | None, setting("REPLICAS", "For new topics; by default the brokers, up to 3.", min=1)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Create the topics with the right settings, and check those that exist.

    Exits with 1 if the service could not run on them.

    Examples:
      cellverdict topics create
      cellverdict topics create --partitions 24 --topic-prefix trial
    """
    from cellverdict.kafka.topics import TOPICS, ensure_topics

    cluster = kafka.cluster()
    layout = on_kafka(lambda _: ensure_topics(cluster, partitions, replicas))
    for topic in TOPICS:
        name, count = cluster.name(topic), layout.partitions[topic]
        if as_json:
            print_json({"topic": name, "partitions": count, "created": name in layout.created})
        else:
            print(f"{'created' if name in layout.created else 'checked'} {name}, {counted(count, 'partition')}")
    for warning in layout.warnings:
        tell(f"warning: {warning}", "yellow")
