"""`cellverdict explain`"""

from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.console import fail, print_json, stdout, tell
from cellverdict.cli.history import family_history
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.report.chains import Family
from cellverdict.report.explanation import explanation, explanation_json

FamilyId = Annotated[str, typer.Argument(metavar="FAMILY", help="The family's id.")]
SavedVerdicts = Annotated[
    list[Path] | None,
    typer.Option(
        "--from", metavar="FILE", help="Read saved verdicts (JSON Lines), and not the topic. May be repeated."
    ),
]


def read_family(family_id: str, files: list[Path] | None, kafka: KafkaOptions) -> Family:
    """Exits with 1 if the family has no verdicts."""
    family_id = family_id.strip()
    verdicts = family_history(family_id, files or [], kafka)
    if not verdicts:
        where = ", ".join(map(str, files)) if files else "the verdicts topic"
        fail(f'Family "{family_id}" has no verdicts in {where}. Check its id: letter case counts.')
    return Family(family_id, verdicts)


@with_groups
def explain(
    family_id: FamilyId,
    name: Annotated[str, typer.Argument(metavar="TEST", help="The id of a test, or of a series.")],
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    revision: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Explain this revision of the verdict, not the newest.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show a verdict step by step, from reading to limit, with its history.

    Exits with 0 whatever the outcome, 1 if there is no such verdict, and 2 for a wrong call.

    Examples:
      cellverdict explain IP-D20 T-1003
      cellverdict explain IP-D20 Q1 --from verdicts.jsonl
      cellverdict explain IP-D20 T-1003 --revision 1 --json
    """
    family, name = read_family(family_id, files, kafka), name.strip()
    chains = family.called(name)
    if not chains:
        fail(f'Family "{family.id}" has no test or series "{name}". Nearest: {", ".join(family.nearest(name))}.')
    if revision is not None:
        known = sorted({verdict["revision"] for chain in chains for verdict in chain.verdicts})
        if revision not in known:
            fail(f'"{name}" has no revision {revision} among the verdicts read. It has {", ".join(map(str, known))}.')
        if revision < known[-1]:
            tell(f"Revision {revision} is superseded: the newest is {known[-1]}.", "yellow")
        chains = [earlier for chain in chains if (earlier := chain.as_of(revision))]

    console = stdout()
    for chain in chains:
        if as_json:
            print_json(explanation_json(chain))
            continue
        if chain is not chains[0]:
            console.rule()
        console.print(explanation(chain))
