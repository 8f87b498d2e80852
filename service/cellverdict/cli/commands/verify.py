"""`cellverdict verify`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.history import each_saved, output_in
from cellverdict.cli.keys import trust_in
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.printing import counted, print_json, stdout
from cellverdict.ledger.verify import Chains, faults_of
from cellverdict.report.terminal.style import harmless

_FAULTS_SHOWN = 6


@with_groups
def verify(
    kafka: KafkaOptions,
    files: Annotated[list[Path] | None, typer.Argument(help="Saved verdicts; with none, the verdicts topic.")] = None,
    trust: Annotated[
        list[Path] | None,
        typer.Option(help="Demand a signature by this Ed25519 public key (PEM). May be repeated.", metavar="KEY"),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute verdicts from what they embed, and check their ids and chains.

    Each is recomputed by the rules of its own rules_version. Exits with 1 if one differs, and says which figure.

    Examples:
      cellverdict verify verdicts.jsonl
      cellverdict verify verdicts.jsonl --trust lab-2026.pem --trust lab-2027.pem
      cellverdict verify
    """
    chains, console, keys = Chains(), stdout(), trust_in(trust) if trust else None
    checked = faulty = 0

    def complain(place: str, subject: str, faults: list[str]) -> None:
        nonlocal faulty
        faulty += 1
        if as_json:
            print_json({"type": "fault", "place": place, "subject": subject, "faults": faults})
            return
        more = [f"and {len(faults) - _FAULTS_SHOWN} more"] * (len(faults) > _FAULTS_SHOWN)
        console.print(harmless(f"{place}: {subject}", "bold red"), soft_wrap=True)
        for fault in faults[:_FAULTS_SHOWN] + more:
            console.print(harmless(f"  {fault}"), soft_wrap=True)

    def take(payload: bytes, place: str) -> None:
        nonlocal checked
        verdict = output_in(payload)
        if verdict is None:
            complain(place, "not a verdict", ["it is not JSON, or not an output of cellverdict"])
        elif verdict["type"] != "dead_letter":
            checked += 1
            unsigned = keys.faults(verdict) if keys else []
            if faults := list(dict.fromkeys(unsigned + faults_of(verdict) + chains.add(verdict))):
                name = verdict.get("test_id") or f"series {verdict.get('series_id')}"
                complain(place, f"{verdict.get('family_id')} {name}, revision {verdict.get('revision')}", faults)

    each_saved(files or [], kafka, take)
    for name, revision, fault in chains.faults(whole=not files):
        complain("chain", f"{' '.join(name)}, revision {revision}", [fault])

    late = chains.late_starts() if files else 0
    if as_json:
        print_json({"type": "summary", "checked": checked, "faulty": faulty, "chains_without_start": late})
    else:
        holds = f"every figure, id{', signature' if keys else ''} and chain holds"
        found = f"{counted(faulty, 'fault')} found" if faulty else holds
        extract = f" The earlier revisions of {counted(late, 'chain')} were not given." * (late > 0)
        print(
            f"Checked {counted(checked, 'verdict')}: {found}.{extract}"
            if checked or faulty
            else "No verdicts to check."
        )
    raise typer.Exit(int(faulty > 0))
