"""`cellverdict rejudge`"""

from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.print_car_moves import print_car_moves
from cellverdict.cli.print_delivery import WaitOptions, deliver
from cellverdict.cli.print_dry_run import print_changes
from cellverdict.cli.printing import print_json, tell
from cellverdict.report.model.figures import counted
from cellverdict.rules import RULES_VERSION
from cellverdict.workflows.sending.dry_run import Change
from cellverdict.workflows.sending.rejudge import plan_rejudging


@with_groups
def rejudge(
    kafka: KafkaOptions,
    waiting: WaitOptions,
    families: Annotated[list[str] | None, typer.Argument(metavar="FAMILY", help="Default: all families.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the outcomes and figures that would change, and send nothing.")
    ] = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It stays in the journal.")] = "upgrade",
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Judge old verdicts again by the rules of this release.

    The old verdicts stay in each test's history, and can still be verified. Running it twice does no harm.

    Examples:
      cellverdict rejudge --dry-run
      cellverdict rejudge IP-D20 IP-P15 --wait
    """
    rejudging = plan_rejudging(kafka.site(state_dir), families or (), reason)
    if not rejudging.plan.records:
        tell(f"No verdict rests on rules older than version {RULES_VERSION}; nothing was published.")
    elif dry_run:
        found = rejudging.dry_run()
        print_car_moves(found.cars, details=False, as_json=as_json)
        _print_dry_run(found.changes, as_json)
    else:
        if not as_json:
            tell(f"{counted(rejudging.on_older_rules, 'verdict')} to issue again.")
        deliver(rejudging.plan, waiting, as_json)


def _print_dry_run(reissued: list[Change], as_json: bool) -> None:
    changed = [change for change in reissued if change.differences]
    overturned = sum(change.outcome != change.previous_outcome for change in changed)
    print_changes(changed, details=True, as_json=as_json)
    if as_json:
        print_json({"type": "summary", "reissued": len(reissued), "changed": len(changed), "overturned": overturned})
    else:
        print(
            f"Dry run, nothing was published: {counted(len(reissued), 'verdict')} would be issued again. "
            f"{overturned:,} would get another outcome, {len(changed) - overturned:,} other figures or warnings, "
            f"and {len(reissued) - len(changed):,} only the new rules version."
        )
