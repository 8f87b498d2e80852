"""`cellverdict backup` and `cellverdict restore`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, Replicas
from cellverdict.cli.printing import print_json
from cellverdict.report.model.figures import counted
from cellverdict.workflows.backup.file_format import Summary
from cellverdict.workflows.files.opening import name_of_file


@with_groups
def backup(
    kafka: KafkaOptions,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write. An earlier backup is replaced.")],
    as_json: AsJson = False,
) -> None:
    """Save the whole record of a site in one file.

    The service may go on running. The file has all inputs, verdicts and dead letters, and the service's state.
    `verify FILE`, and every command with --from, can read it.

    Examples:
      cellverdict backup lab-2026-03-02.backup
      cellverdict verify lab-2026-03-02.backup
    """
    from cellverdict.workflows.backup.saving import back_up

    saved = back_up(kafka.site(), file)
    if as_json:
        print_json({"type": "backup", "backup_id": saved.backup_id, "bytes": saved.size, **_facts(file, saved.summary)})
        return
    _print_topics(saved.summary, saved.summary["topic_prefix"])
    print(f"\nSaved and checked {name_of_file(file)}, {saved.size:,} bytes.")


@with_groups
def restore(
    kafka: KafkaOptions,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file that `cellverdict backup` wrote.")],
    replicas: Replicas = None,
    as_json: AsJson = False,
) -> None:
    """Put a backup on an empty cluster.

    It creates the topics. Stop the service and all senders first; collectors wait by themselves. It refuses a damaged
    file, and a cluster that has data. If it is stopped before its end, run it again.

    Examples:
      cellverdict restore lab-2026-03-02.backup
      cellverdict restore lab-2026-03-02.backup --topic-prefix trial
    """
    from cellverdict.workflows.backup.restoring import restore_from

    site = kafka.site()
    summary = restore_from(site, file, replicas)
    if as_json:
        print_json({"type": "restore", **_facts(file, summary)})
        return
    _print_topics(summary, site.cluster.topic_prefix)
    taken_at = summary["taken_at"].replace("T", " ").replace("+00:00", " UTC")
    print(f"\nRestored the record as of {taken_at}. Start the service, and publish again what was sent later.")


def _facts(file: Path, summary: Summary) -> dict[str, object]:
    return {
        "file": name_of_file(file),
        "taken_at": summary["taken_at"],
        "topics": summary["topics"],
        "left_out": summary["left_out"],
    }


def _print_topics(summary: Summary, prefix: str) -> None:
    for topic, saved in summary["topics"].items():
        print(f"{prefix}.{topic}: {counted(saved['records'], 'record')}")
