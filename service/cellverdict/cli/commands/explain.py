"""`cellverdict explain`"""

from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from cellverdict.cli.history import SavedVerdicts, StateDir, ask_verdicts
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.printing import fail, print_json, stdout, tell
from cellverdict.index.answers import Current
from cellverdict.index.queries import Index
from cellverdict.index.selection import Selection
from cellverdict.report.model.chains import Chain, in_test_order
from cellverdict.report.terminal.explanation import explanation, explanation_json

FamilyId = Annotated[str, typer.Argument(metavar="FAMILY", help="The family's id.")]


def no_verdicts(family_id: str, files: list[Path] | None) -> NoReturn:
    where = ", ".join(map(str, files)) if files else "the verdicts topic"
    fail(f'Family "{family_id}" has no verdicts in {where}. Check its id: letter case counts.')


@with_groups
def explain(
    family_id: FamilyId,
    name: Annotated[str, typer.Argument(metavar="TEST", help="The id of a test, or of a series.")],
    kafka: KafkaOptions,
    files: SavedVerdicts = None,
    revision: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Explain this revision of the verdict, not the newest.")
    ] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
    all_tests: Annotated[bool, typer.Option("--all", help="List every test of a long series.")] = False,
) -> None:
    """Show a verdict step by step, from reading to limit, with its history.

    Exits with 0 whatever the outcome, 1 if there is no such verdict, and 2 for a wrong call.

    Examples:
      cellverdict explain IP-D20 T-1003
      cellverdict explain IP-D20 Q1 --from verdicts.jsonl
      cellverdict explain IP-D20 T-1003 --revision 1 --json
    """
    family_id, name = family_id.strip(), name.strip()

    def question(index: Index) -> list[Chain]:
        if not (called := index.called(family_id, name)):
            ids = index.ids(family_id) or no_verdicts(family_id, files)
            fail(f'Family "{family_id}" has no test or series "{name}". Nearest: {", ".join(_nearest(name, ids))}.')
        return [_chain(index, found) for found in called]

    chains = ask_verdicts(files, kafka, state_dir, [family_id], question)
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
        console.print(explanation(chain, all_tests=all_tests))


def _chain(index: Index, found: Current) -> Chain:
    history = index.history(found.family_id, found.id, found.verdict["purpose"] if found.is_series else None)
    chain = Chain([issued.verdict for issued in history], found.contests)
    if found.is_series:
        tests = index.each_current(Selection(families=[found.family_id], series_id=found.id, order="oldest_test"))
        chain.named_by = in_test_order(Chain([test.verdict], test.contests) for test in tests)
    return chain


def _nearest(name: str, known: list[str], most: int = 5) -> list[str]:
    """Ids like this one, whatever their case; if none is, the last ones."""
    ids: dict[str, list[str]] = {}
    for one in dict.fromkeys(known):
        ids.setdefault(one.casefold(), []).append(one)
    close = get_close_matches(name.casefold(), ids, most) or list(reversed(ids))
    return [one for folded in close for one in ids[folded]][:most]
