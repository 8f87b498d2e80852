"""`cellverdict review release`, `acknowledge`, `reopen` and `list`"""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

from cellverdict.cli.options.filters import FilterOptions
from cellverdict.cli.options.general import AsJson, setting, with_groups
from cellverdict.cli.options.kafka import KafkaOptions, StateDir
from cellverdict.cli.options.keys import signer_from, trust_in
from cellverdict.cli.printing import say, tell
from cellverdict.index.filters import FILTERS, BadFilter, selection_of
from cellverdict.index.queries import Index
from cellverdict.messages.kinds import ChainedType
from cellverdict.messages.reviews import ReviewDecision
from cellverdict.report.model.figures import counted
from cellverdict.report.model.reviews import review_in_words
from cellverdict.workflows.errors import Failed, WrongCall
from cellverdict.workflows.reviews import subjects
from cellverdict.workflows.reviews.deciding import Decision, all_reviews, decide

app = typer.Typer(no_args_is_help=True, help="Release or acknowledge verdicts and refusals.")

_KEY = "REVIEWER_KEY_FILE"


@dataclass(frozen=True)
class ReviewOptions:
    by: Annotated[str, setting("REVIEWER", "NAME", "Your name. It is recorded with the review.", "Reviewer")]
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="FAMILY TEST", help="A family, then the ids of its tests or series."),
    ] = None
    subject: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A verdict's id; or a refusal's id, or its origin in `dead-letters list`."),
    ] = None
    everything: Annotated[bool, typer.Option("--all", help="Every verdict that fits the filters.")] = False
    note: Annotated[str, typer.Option(metavar="TEXT", help="What you checked or did.", show_default=False)] = ""
    key_file: Annotated[
        Path | None, setting(_KEY, "FILE", "Sign the review with your own Ed25519 key (PEM).", "Reviewer")
    ] = None
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be recorded, and record nothing.")] = False
    state_dir: StateDir = None
    as_json: AsJson = False


@app.command()
@with_groups
def release(options: ReviewOptions, filters: FilterOptions, kafka: KafkaOptions) -> None:
    """Record that you have checked verdicts, and that they may be used.

    A review is of one revision, so a newer verdict is not reviewed. A contested verdict cannot be released.

    Examples:
      cellverdict review release IP-D20 T-1001 T-1002 --by "A. Novak"
      cellverdict review release --all --family IP-D20 --outcome pass --no-contested --by "A. Novak" --dry-run
    """
    _review("released", options, filters, kafka)


@app.command()
@with_groups
def acknowledge(
    options: ReviewOptions,
    filters: FilterOptions,
    kafka: KafkaOptions,
    refusals: Annotated[bool, typer.Option("--refusals", help="Every open refusal, or those of --family.")] = False,
) -> None:
    """Record that you have dealt with a failure, an overturn or a refusal.

    It leaves the console's front page. It comes back with a newer verdict, or when the message is refused again.

    Examples:
      cellverdict review acknowledge IP-D20 T-1003 --by "A. Novak" --note "Catalyst replaced"
      cellverdict review acknowledge --subject emissions.results/3/117 --by "A. Novak" --note "Sent by mistake"
    """
    _review("acknowledged", options, filters, kafka, refusals)


@app.command()
@with_groups
def reopen(options: ReviewOptions, filters: FilterOptions, kafka: KafkaOptions) -> None:
    """Take back a release or an acknowledgement.

    Both reviews stay on record.

    Examples:
      cellverdict review reopen IP-D20 T-1003 --by "A. Novak" --note "The retest failed too"
    """
    _review("reopened", options, filters, kafka)


def _review(
    decision: ReviewDecision,
    options: ReviewOptions,
    filters: FilterOptions,
    kafka: KafkaOptions,
    refusals: bool = False,
) -> None:
    given, (family_id, *names) = filters.given(), options.names or [""]
    if not (names or options.subject or options.everything or refusals) or (options.names and not names):
        raise WrongCall("name a family and its tests or series, or give --subject or --all")
    if given.keys() - ({"family"} if refusals else set()) and not options.everything:
        raise WrongCall("filters choose among all verdicts, so they need --all")
    try:
        selection = selection_of(given, FILTERS)
    except BadFilter as error:
        raise WrongCall(f"--{error}") from None
    types: list[ChainedType] = [
        chained for chained in FILTERS["reviewed"].types if all(chained in FILTERS[name].types for name in given)
    ]

    def choose(index: Index) -> list[subjects.Subject]:
        return [
            *subjects.called(index, family_id.strip(), names),
            *subjects.with_ids(index, options.subject or ()),
            *(subjects.waiting_for(index, decision, selection, types) if options.everything else ()),
            *(subjects.open_refusals(index, selection.families) if refusals else ()),
        ]

    word = Decision(decision, options.by, options.note, signer_from(options.key_file, _KEY))
    recorded = decide(kafka.site(options.state_dir), choose, word, dry_run=options.dry_run)
    for each in recorded:
        if options.as_json:
            sys.stdout.buffer.write(each.payload + b"\n")
        else:
            say(f"{f'Would be {decision}:' if options.dry_run else decision.capitalize()} {each.about}.")
    if not recorded:
        tell("Nothing matches, so nothing was recorded.")


@app.command("list")
@with_groups
def list_reviews(
    kafka: KafkaOptions,
    trust: Annotated[
        list[Path] | None,
        typer.Option(metavar="PUBLIC_KEY", help="Exit with 1 if a review is not signed by one of these keys (PEM)."),
    ] = None,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """List every review, the oldest first, and check their signatures.

    Examples:
      cellverdict review list
      cellverdict review list --trust novak.pub --trust meier.pub
    """
    recorded = all_reviews(kafka.site(state_dir), trust_in(trust) if trust else None)
    for each in recorded:
        if as_json:
            sys.stdout.buffer.write(each.payload + b"\n")
        else:
            say(f"{each.about[0].upper()}{each.about[1:]}. {review_in_words(each.review)}")
        for fault in each.faults:
            tell(f"the review by {each.review['by']} of {each.about}: {fault}", "red")
    if not recorded and not as_json:
        print("No reviews.")
    if faulty := sum(bool(each.faults) for each in recorded):
        raise Failed(f"{counted(faulty, 'review')} without a trusted signature")
