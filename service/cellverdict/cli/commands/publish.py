"""`cellverdict publish`"""

from pathlib import Path
from typing import Annotated

import orjson
import typer

from cellverdict.cli.delivery import WaitOptions, deliver
from cellverdict.cli.history import StateDir
from cellverdict.cli.inputs import SheetOptions, records_in
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.outlook import Outlook, add_former_results, outlook_of, permitted_outlook
from cellverdict.cli.preview import preview, stop_at
from cellverdict.cli.printing import counted, fail, progress, tell
from cellverdict.kafka.settings import Cluster
from cellverdict.ledger.corrections import Review, in_doubt
from cellverdict.ledger.dead_letters import dead_letter
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.revisions import subject_of
from cellverdict.ledger.sources import Source
from cellverdict.ledger.store import MemoryLedger
from cellverdict.messages.canonical import canonical, content_of
from cellverdict.messages.reading import CHANNELS, AnyMessage, read_message
from cellverdict.report.terminal.overview import place

_WARNINGS_SHOWN = 20


@with_groups
def publish(
    files: Annotated[list[Path], typer.Argument(help="JSON, JSON Lines, CSV or a workbook; - is standard input.")],
    sheets: SheetOptions,
    kafka: KafkaOptions,
    waiting: WaitOptions,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say which verdicts would change, and send nothing.")
    ] = False,
    raise_revision: Annotated[
        bool, typer.Option("--raise-revision", help="Send what has changed as a correction, at the next revision.")
    ] = False,
    compare: Annotated[bool, typer.Option(help="Look first for changes whose revision was not raised.")] = True,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Check every message, then send each to its topic.

    If any is refused, or has changed while its revision has not, nothing is sent and the exit status is 1.
    Sending a file twice does no harm.

    Examples:
      cellverdict publish factors.xlsx results.csv --wait
      cellverdict publish --dry-run --raise-revision corrected-factors.xlsx
    """
    from cellverdict.kafka.client.publishing import Outgoing

    if raise_revision and not compare:
        fail("--raise-revision finds what has changed by comparing; leave out --no-compare", 2)
    cluster = kafka.cluster()
    records = _checked(files, sheets, as_json)
    families = {_message(record).family_id for record in records}

    outlook = None
    if dry_run or raise_revision:
        outlook = outlook_of(cluster, families)
    elif compare and (outlook := permitted_outlook(cluster, families)) is None:
        tell(
            f"warning: not checked for changes whose revision was not raised, as this user may not read "
            f"{cluster.name('state')}. The service keeps what it has, so a correction needs a higher revision",
            "yellow",
        )
    if outlook and compare:
        records = _compared(records, outlook, cluster, state_dir, raise_revision)
    if dry_run:
        preview(sorted(records, key=lambda r: CHANNELS[_message(r).type]), families, kafka, as_json, state_dir, outlook)
        return
    letters = [orjson.loads(dead_letter(record, record.refusal).payload) for record in records if record.refusal]
    way_out = ". Raise the revision in the file, or give --raise-revision" * (not raise_revision)
    stop_at(letters, as_json, "changed without a higher revision", way_out)
    messages = [
        Outgoing(CHANNELS[message.type], message.family_id, record.payload, Source.of(record.origin).encoded())
        for record, message in zip(records, map(_message, records), strict=True)
    ]
    if messages:
        deliver(cluster, messages, waiting, as_json)
    elif not as_json:
        print("Nothing to publish: the service has had all of it.")


def _message(record: Record) -> AnyMessage:
    record.message = record.message or read_message(record.payload)
    return record.message


def _checked(files: list[Path], sheets: SheetOptions, as_json: bool) -> list[Record]:
    """The files' records. Exits with 1 if one is refused, or if there are none."""
    with progress() as bars:
        records = list(records_in(files, sheets, bars))
        # Judging them also finds conflicts among the files themselves.
        outputs = judge_all(bars.track(records, description="Checking"), MemoryLedger())
        letters = [orjson.loads(output.payload) for output in outputs if output.type == "dead_letter"]
    stop_at(letters, as_json, "refused")
    if not records:
        fail("the files hold no messages; nothing was published")
    return records


def _compared(
    records: list[Record], outlook: Outlook, cluster: Cluster, state_dir: Path | None, raising: bool
) -> list[Record]:
    """The records to send. One whose revision is too low has a refusal, or has been raised."""
    contents = [content_of(_message(record)) for record in records]
    known = outlook.revisions({subject_of(content) for content in contents})
    add_former_results(cluster, state_dir, in_doubt(contents, known), known)
    review = Review(contents, known, raising)
    kept, warnings = [], 0
    for record, content in zip(records, contents, strict=True):
        send, notice, record.refusal = review.advice(content)
        if send is content or record.refusal:
            kept.append(record)
            warnings += bool(notice)
        elif send:
            kept.append(Record(canonical(send), record.origin))
        else:
            warnings += 1
        if send and send is not content:
            tell(f"{place(dict(record.origin))}: {notice}")
        elif notice and warnings <= _WARNINGS_SHOWN:
            tell(f"warning: {place(dict(record.origin))}: {notice}", "yellow")
    if warnings > _WARNINGS_SHOWN:
        tell(f"warning: and {counted(warnings - _WARNINGS_SHOWN, 'more message')} with no effect", "yellow")
    return kept
