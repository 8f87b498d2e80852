"""`cellverdict verify`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions
from cellverdict.cli.options.keys import trust_in
from cellverdict.cli.options.verdicts import verdicts_in
from cellverdict.cli.printing import print_json, say
from cellverdict.report.model.figures import counted
from cellverdict.report.model.printable import printable
from cellverdict.workflows.reading.verify import Finding, Verified, verify_all

_FAULTS_SHOWN = 6


@with_groups
def verify(
    kafka: KafkaOptions,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="Saved verdicts. Default: the verdicts in Kafka.")
    ] = None,
    trust: Annotated[
        list[Path] | None, typer.Option(metavar="KEY", help="Require a signature by this Ed25519 public key (PEM).")
    ] = None,
    logs: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also find each log in this folder by its hash, and sum it again."),
    ] = None,
    as_json: AsJson = False,
    complete: Annotated[
        bool, typer.Option("--complete", help="Require a manifest for each file, and with --trust a signed one.")
    ] = False,
) -> None:
    """Recompute verdicts, and check that none was changed.

    Each is recomputed from the inputs that it holds, by the rules version that it names. Its id and its link to the
    verdict before it are checked too. If one differs, the figure is named and the exit status is 1.
    A deleted verdict is noticed if the file has its manifest beside it: FILE.manifest.json.

    Examples:
      cellverdict verify verdicts.jsonl
      cellverdict verify verdicts.jsonl --trust lab-2026.pem --trust lab-2027.pem
      cellverdict verify verdicts.jsonl --logs archive/2026
      cellverdict verify
    """
    keys = trust_in(trust) if trust else None
    archive = None
    if logs is not None:
        from cellverdict.workflows.reading.log_archive import LogArchive

        archive = LogArchive(logs)
    on_finding = _print_finding_as_json if as_json else _print_finding
    verified = verify_all(verdicts_in(files, kafka), keys, on_finding, archive, complete=complete)
    if as_json:
        print_json({"type": "summary", **verified._asdict()} | ({"logs": len(archive.summed)} if archive else {}))
    else:
        print(_summary(verified, signed=keys is not None))
        if archive:
            print(f"Summed {counted(len(archive.summed), 'log')} again.")
    raise typer.Exit(1 if verified.faulty else 0)


def _print_finding_as_json(finding: Finding) -> None:
    print_json({"type": "fault", **finding._asdict()})


def _print_finding(finding: Finding) -> None:
    say(f"{finding.place}: {finding.subject}", "bold red")
    for fault in finding.faults[:_FAULTS_SHOWN]:
        say(f"  {fault}")
    if len(finding.faults) > _FAULTS_SHOWN:
        say(f"  and {len(finding.faults) - _FAULTS_SHOWN} more")


def _summary(verified: Verified, *, signed: bool) -> str:
    lines = [
        _result(verified, signed=signed),
        *(f"None is missing from {export}." for export in verified.complete),
        *(f"Not checked: {gap}." for gap in verified.not_checked),
    ]
    return "\n".join(map(printable, lines))


def _result(verified: Verified, *, signed: bool) -> str:
    checked, faulty, without_start = verified.checked, verified.faulty, verified.chains_without_start
    if not (checked or faulty):
        return "No verdicts to check."
    holds = f"every figure, id{', signature' if signed else ''} and chain holds"
    found = f"{counted(faulty, 'fault')} found" if faulty else holds
    missing = f" The earlier revisions of {counted(without_start, 'chain')} were not given." if without_start else ""
    return f"Checked {counted(checked, 'verdict')}: {found}.{missing}"
