"""`cellverdict withdraw`"""

from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, FamilyId, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.print_delivery import WaitOptions, deliver
from cellverdict.cli.print_dry_run import DryRunOptions, print_dry_run
from cellverdict.cli.printing import tell
from cellverdict.workflows.errors import WrongCall
from cellverdict.workflows.sending.withdraw import plan_withdrawal


@with_groups
def withdraw(
    family: FamilyId,
    trial: DryRunOptions,
    waiting: WaitOptions,
    kafka: KafkaOptions,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It stays with the verdict, for auditors.")],
    test: Annotated[str | None, typer.Argument(help="The test's id.")] = None,
    factors: Annotated[bool, typer.Option("--factors", help="Withdraw the factor set that --revision names.")] = False,
    revision: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The revision to withdraw. Default: a test's newest.")
    ] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Withdraw a test or a factor set, so that it no longer counts.

    Its history stays, and the verdicts that rest on it are issued again.
    A result with a higher revision brings a test back. A withdrawn factor set never comes back.

    Examples:
      cellverdict withdraw IP-D20 T-1003 --reason "Leak in the sampling line" --wait
      cellverdict withdraw IP-D20 --factors --revision 2 --reason "Wrong Ki" --dry-run
    """
    if factors == (test is not None):
        raise WrongCall("name a test, or give --factors and --revision for a factor set")
    site = kafka.site(state_dir)
    subject, revision, plan = plan_withdrawal(site, family, test, revision, reason, dry_run=trial.dry_run)
    if plan is None:
        tell(f"Revision {revision} of {subject} is withdrawn already; nothing was published.")
    elif trial.dry_run:
        print_dry_run(plan.dry_run(), trial.details, as_json)
    else:
        if not as_json:
            tell(f"Withdrawing revision {revision} of {subject}.")
        deliver(plan, waiting, as_json)
