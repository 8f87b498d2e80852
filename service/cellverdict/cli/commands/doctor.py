"""`cellverdict doctor`"""

from collections import Counter
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, Partitions, Replicas
from cellverdict.cli.printing import print_json, stdout
from cellverdict.kafka.settings import Role
from cellverdict.report.model.figures import counted
from cellverdict.report.terminal.style import harmless

_STYLES = {"ok": "green", "warning": "yellow", "failed": "bold red", "skipped": "dim"}


@with_groups
def doctor(
    kafka: KafkaOptions,
    role: Annotated[
        Role,
        typer.Option(
            case_sensitive=False,
            metavar="NAME",
            help="Check what this user needs: service, cell, factory, engineer or subscriber.",
        ),
    ] = "service",
    partitions: Partitions = 12,
    replicas: Replicas = None,
    as_json: AsJson = False,
) -> None:
    """Check a Kafka cluster, and the settings for it.

    It checks the addresses, the login, the permissions and the topics, and tries a transaction. Run it with the
    settings of the service. It disturbs no running instance. The exit status is 1 if a check fails.

    Examples:
      cellverdict doctor
      cellverdict doctor --role cell --bootstrap-servers kafka-1:9092
    """
    from cellverdict.kafka.admin.doctor import Examination

    site, console = kafka.site(), stdout()
    examination = Examination(site.cluster, role, partitions, replicas)
    outcomes: Counter[str] = Counter()

    async def examine() -> None:
        async for finding in examination.findings():
            check, outcome, message = finding
            outcomes[outcome] += 1
            if as_json:
                print_json(finding._asdict())
            else:
                # Not wrapped, so that a command in it can be copied.
                console.print(
                    harmless(f"{outcome:<7}", _STYLES[outcome]), f"{check:<11}", harmless(message), soft_wrap=True
                )

    site.run(lambda _: examine())
    if not as_json:
        fit = f"Fit for the {role}"
        if outcomes["failed"]:
            fit = f"Not fit for the {role}: {counted(outcomes['failed'], 'fault')}"
        warnings = f", {counted(outcomes['warning'], 'warning')}" if outcomes["warning"] else ""
        print(f"\n{fit}{warnings}.")
    raise typer.Exit(1 if outcomes["failed"] else 0)
