"""`cellverdict publish`"""

from typing import Annotated

import typer

from cellverdict.cli.options.general import AsJson, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.sheets import MessageFiles, SheetOptions
from cellverdict.cli.print_delivery import WaitOptions, deliver, print_letters
from cellverdict.cli.print_dry_run import DryRunOptions, print_dry_run
from cellverdict.workflows.errors import NotPublished, WrongCall
from cellverdict.workflows.sending.publish import plan_publishing


@with_groups
def publish(
    files: MessageFiles,
    trial: DryRunOptions,
    waiting: WaitOptions,
    sheets: SheetOptions,
    kafka: KafkaOptions,
    raise_revision: Annotated[
        bool, typer.Option("--raise-revision", help="Send what has changed as a correction, at the next revision.")
    ] = False,
    compare: Annotated[
        bool, typer.Option(help="First look for changes whose revision was not raised. It is on by default.")
    ] = True,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Check results and factor sets, and send them to the service.

    If any is refused, or has changed while its revision has not, nothing is sent and the exit status is 1.
    Sending a file twice does no harm.

    Examples:
      cellverdict publish factors.xlsx results.csv --wait
      cellverdict publish corrected-factors.xlsx --raise-revision --dry-run
    """
    if raise_revision and not compare:
        raise WrongCall("--raise-revision finds what has changed by comparing; leave out --no-compare")
    site, reader = kafka.site(state_dir), sheets.reader()
    try:
        plan = plan_publishing(
            site, reader, files, compare=compare, raise_revision=raise_revision, dry_run=trial.dry_run
        )
    except NotPublished as failure:
        print_letters(failure.letters, as_json)
        raise
    if trial.dry_run:
        print_dry_run(plan.dry_run(), trial.details, as_json)
    elif plan.records:
        deliver(plan, waiting, as_json)
    elif not as_json:
        print("Nothing to publish: the service has had all of it.")
