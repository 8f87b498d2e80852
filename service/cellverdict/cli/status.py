"""`cellverdict status`"""

from pathlib import Path
from typing import Annotated

import typer
from rich.text import Text

from cellverdict.cli.console import counted, print_json, stdout
from cellverdict.cli.history import newest_verdicts
from cellverdict.cli.options import AsJson, Families, KafkaOptions, with_groups
from cellverdict.report.overview import kind, plain_table, subject
from cellverdict.report.terminal import harmless


@with_groups
def status(
    kafka: KafkaOptions,
    family: Families = None,
    files: Annotated[list[Path] | None, typer.Option("--from", help="Saved verdicts, instead of the topic.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the tests and series that are held, and what each waits for.

    Examples:
      cellverdict status
      cellverdict status --family IP-D20 --json
    """
    found = newest_verdicts(files or [], kafka, family or (), lambda verdict: verdict["outcome"] == "held")
    held = [found[name] for name in sorted(found, key=lambda name: (name[0], len(name), name))]
    if as_json:
        for verdict in held:
            fields = ("type", "family_id", "test_id", "series_id", "purpose", "outcome", "reasons", "verdict_id")
            print_json({field: verdict[field] for field in fields if field in verdict})
    elif held:
        table = plain_table("Family", "Test", "Kind", "Waiting for")
        for verdict in held:
            reasons = Text("\n").join(harmless(reason["message"]) for reason in verdict["reasons"])
            table.add_row(harmless(verdict["family_id"]), harmless(subject(verdict)), harmless(kind(verdict)), reasons)
        tests = sum(verdict["type"] == "verdict" for verdict in held)
        stdout().print(table, f"\nHeld: {counted(tests, 'test')}, {len(held) - tests:,} series.")
    else:
        print("Nothing is held.")
