"""`cellverdict withdraw`"""

from typing import Annotated

import orjson
import typer

from cellverdict.cli.delivery import WaitOptions, deliver
from cellverdict.cli.history import StateDir
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.outlook import outlook_of, permitted_outlook
from cellverdict.cli.preview import preview
from cellverdict.cli.printing import fail, tell
from cellverdict.ledger.records import Record
from cellverdict.ledger.revisions import Revisions, Subject, is_void, subject_of
from cellverdict.messages.canonical import Json, canonical, content_of
from cellverdict.messages.reading import CHANNELS, read_message
from cellverdict.messages.refusal import Refusal

_ARGUMENTS = {"family_id": "FAMILY", "test_id": "TEST", "revision": "--revision", "reason": "--reason"}


@with_groups
def withdraw(
    family: Annotated[str, typer.Argument(help="The family's id.")],
    kafka: KafkaOptions,
    waiting: WaitOptions,
    reason: Annotated[str, typer.Option(help="Why. It stays with the verdict, for auditors.")],
    test: Annotated[str | None, typer.Argument(help="The test's id.")] = None,
    factors: Annotated[bool, typer.Option("--factors", help="Withdraw a factor set, named by --revision.")] = False,
    revision: Annotated[int | None, typer.Option(min=1, help="For a test, by default its newest.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say which verdicts would change, and send nothing.")
    ] = False,
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Void a test or a factor set. Its history stays, and its series are judged again.

    A result with a higher revision brings a test back. A factor set is void for good.

    Examples:
      cellverdict withdraw IP-D20 T-1003 --reason "Leak in the sampling line" --wait
      cellverdict withdraw IP-D20 --factors --revision 2 --reason "Ki of another family" --dry-run
    """
    from cellverdict.kafka.client.publishing import Outgoing

    if factors == (test is not None):
        fail("name a test, or give --factors and --revision for a factor set", 2)
    if factors and revision is None:
        fail("--factors needs --revision: a factor set is void for good, so say which", 2)
    fields = {"type": "factor_withdrawal"} if factors else {"type": "withdrawal", "test_id": test}
    content = _valid(fields | {"family_id": family, "revision": revision or 1, "reason": reason})
    voided = subject_of(content).of_kind("factor set" if factors else "result")
    cluster, families = kafka.cluster(), {voided.family_id}

    outlook = (outlook_of if dry_run else permitted_outlook)(cluster, families)
    if outlook is None:
        unseen = f"this user may not read {cluster.name('state')}"
        if revision is None:
            fail(f"{unseen}, so the test's revision cannot be looked up; give --revision. Nothing was published")
        tell(f"warning: not checked that {voided} exists and is at revision {revision}, as {unseen}", "yellow")
    else:
        known = outlook.revisions([voided])
        content["revision"] = _revision_to_void(voided, revision, known)
        if is_void(voided, content["revision"], known):
            tell(f"Revision {content['revision']} of {voided} is withdrawn already; nothing was published.")
            return
    payload = canonical(content)
    if dry_run:
        preview([Record(payload, {"file": "withdraw", "line": 1})], families, kafka, as_json, state_dir, outlook)
        return
    if not as_json:
        tell(f"Withdrawing revision {content['revision']} of {voided}.")
    deliver(cluster, [Outgoing(CHANNELS[content["type"]], voided.family_id, payload)], waiting, as_json)


def _valid(fields: Json) -> Json:
    try:
        return content_of(read_message(orjson.dumps(fields)))
    except orjson.JSONEncodeError:
        fail("an argument is not valid text, or --revision is too large", 2)
    except Refusal as refusal:
        fail("; ".join(f"{_ARGUMENTS.get(e.field, e.field)} {e.message}" for e in refusal.errors) or str(refusal), 2)


def _revision_to_void(voided: Subject, given: int | None, known: Revisions) -> int:
    """Exits with 1 where the withdrawal would void nothing, or what does not exist yet."""
    newest = known.highest(voided)
    revision = given or newest
    if revision not in known.of(voided) or (voided.kind == "result" and revision != newest):
        fail(f"{_why_not(voided, revision, known)}. Nothing was published")
    return revision


def _why_not(voided: Subject, revision: int, known: Revisions) -> str:
    if voided.kind == "factor set":
        has = ", ".join(map(str, sorted(known.of(voided)))) or "none"
        return f"family {voided.family_id} has no factor set of revision {revision}; it has {has}"
    if known.of(voided):
        return f"{voided} is at revision {known.highest(voided)}, not {revision}"
    return f"family {voided.family_id} has no {voided}; `cellverdict list` shows those that exist"
