"""`cellverdict doctor`"""

from collections import Counter
from typing import Annotated

import typer

from cellverdict.cli.options import AsJson, KafkaOptions, Partitions, Replicas, with_groups
from cellverdict.cli.printing import counted, print_json, stdout
from cellverdict.cli.running import on_kafka
from cellverdict.kafka.settings import Role
from cellverdict.report.terminal.style import harmless

_STYLES = {"ok": "green", "warning": "yellow", "failed": "bold red", "skipped": "dim"}


@with_groups
def doctor(
    kafka: KafkaOptions,
    role: Annotated[Role, typer.Option(case_sensitive=False, help="Whose needs to check.")] = "service",
    partitions: Partitions = 12,
    replicas: Replicas = None,
    as_json: AsJson = False,
) -> None:
    """Check the addresses, the login, the permissions, the topics and a trial transaction.

    Run it with the settings of the service. It disturbs no running instance. Exits with 1 if a check fails.

    Examples:
      cellverdict doctor
      cellverdict doctor --role cell --bootstrap-servers kafka-1:9092
    """
    from cellverdict.kafka.admin.doctor import Examination

    examination, console = Examination(kafka.cluster(), role, partitions, replicas), stdout()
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

    on_kafka(lambda _: examine())
    if not as_json:
        verdict = (
            f"Not fit for the {role}: {counted(outcomes['failed'], 'fault')}"
            if outcomes["failed"]
            else f"Fit for the {role}"
        )
        print(f"\n{verdict}, {counted(outcomes['warning'], 'warning')}." if outcomes["warning"] else f"\n{verdict}.")
    raise typer.Exit(int(outcomes["failed"] > 0))
