"""`cellverdict explain`"""

from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, FamilyId, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.verdicts import SavedVerdicts, verdicts_in
from cellverdict.cli.printing import print_json, stdout
from cellverdict.report.model.explained import explanation_json
from cellverdict.report.terminal.explanation import explanation
from cellverdict.workflows.reading.history import chains_called


@with_groups
def explain(
    family_id: FamilyId,
    name: Annotated[str, typer.Argument(metavar="TEST", help="The id of a test, or of a series.")],
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    revision: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Explain this revision of the verdict, not the newest.")
    ] = None,
    all_tests: Annotated[bool, typer.Option("--all", help="List every test of a long series.")] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Show one verdict step by step, with its history.

    The exit status is 0 whatever the outcome, 1 if there is no such verdict, and 2 for a wrong call.

    Examples:
      cellverdict explain IP-D20 T-1003
      cellverdict explain IP-D20 Q1 --from verdicts.jsonl
      cellverdict explain IP-D20 T-1003 --revision 1 --json
    """
    chains = chains_called(verdicts_in(files, kafka, state_dir), family_id.strip(), name.strip(), revision)
    console = stdout()
    for chain in chains:
        if as_json:
            print_json(explanation_json(chain))
            continue
        if chain is not chains[0]:
            console.rule()
        console.print(explanation(chain, all_tests=all_tests))
