"""`cellverdict rejudge`"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Annotated

import orjson
import typer

from cellverdict.cli.delivery import WaitOptions, deliver
from cellverdict.cli.history import StateDir, ask_topics
from cellverdict.cli.options import AsJson, KafkaOptions, with_groups
from cellverdict.cli.outlook import Outlook, outlook_of
from cellverdict.cli.printing import counted, fail, print_json, stdout, tell
from cellverdict.index.queries import Index
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json, canonical
from cellverdict.messages.fields import MAX_TEXT
from cellverdict.report.model.changes import changes
from cellverdict.report.terminal.overview import one_line
from cellverdict.report.terminal.style import harmless
from cellverdict.rules import RULES_VERSION
from cellverdict.rules.versions import CURRENT

_SHOWN = ("family_id", "test_id", "purpose", "series_id", "previous_outcome", "outcome", "values")


@with_groups
def rejudge(
    kafka: KafkaOptions,
    waiting: WaitOptions,
    families: Annotated[list[str] | None, typer.Argument(help="By default, all.", metavar="[FAMILY]...")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the outcomes and figures that would change, and send nothing.")
    ] = False,
    reason: Annotated[str, typer.Option(help="Why. It stays in the journal.")] = "upgrade",
    state_dir: StateDir = None,
    as_json: AsJson = False,
) -> None:
    """Issue again, by this release's rules, the verdicts that rest on older ones.

    The old verdicts stay in their chains, and still verify. Running it twice does no harm.

    Examples:
      cellverdict rejudge --dry-run
      cellverdict rejudge IP-D20 IP-P15 --wait
    """
    from cellverdict.kafka.client.publishing import Outgoing

    if not (reason.strip() and reason.isprintable() and len(reason) <= MAX_TEXT):
        fail(f"--reason must say why, in one line of at most {MAX_TEXT:,} characters", 2)
    cluster = kafka.cluster()
    known = ask_topics(cluster, state_dir, lambda index: index.families(), ["verdicts"], {})
    older = {family.id: family.totals.on_older_rules for family in known}
    if unknown := [family for family in families or () if family not in older]:
        fail(f"family {unknown[0]} has no verdict; `cellverdict list` shows those that have. Nothing was published")
    chosen = sorted(set(families or (family for family, count in older.items() if count)))
    if not chosen:
        tell(f"No verdict rests on rules older than version {RULES_VERSION}; nothing was published.")
        return

    fields = {"type": "rejudge", "rules_version": CURRENT.version, "reason": reason}
    payloads = {family: canonical(fields | {"family_id": family}) for family in chosen}
    if dry_run:
        outlook = outlook_of(cluster, set(chosen))
        records = [Record(payload, {"file": "rejudge", "line": 1}) for payload in payloads.values()]
        found = ask_topics(cluster, state_dir, lambda index: list(_changes(index, outlook, records)), ["verdicts"], {})
        _print(found, as_json)
        return
    if not as_json:
        tell(f"{counted(sum(older[family] for family in chosen), 'verdict')} to issue again.")
    deliver(cluster, [Outgoing("factors", family, payload) for family, payload in payloads.items()], waiting, as_json)


def _changes(index: Index, outlook: Outlook, records: list[Record]) -> Iterator[Json | None]:
    """For each verdict that would be issued again, what would change; None where only its version would."""
    ledger = deepcopy(outlook.ledger)
    coming = (output for output in judge_all(outlook.waiting, ledger) if output.type != "dead_letter")
    newer = {name_of(verdict): verdict for verdict in (orjson.loads(output.payload) for output in coming)}
    for output in judge_all(records, ledger):
        verdict = orjson.loads(output.payload)
        if output.type == "dead_letter":
            fail(f"family {verdict['family_id']} cannot be judged again: {verdict['message']}")
        name = (verdict["test_id"], None) if output.type == "verdict" else (verdict["series_id"], verdict["purpose"])
        history = index.history(verdict["family_id"], *name)
        former = newer.get(name_of(verdict)) or (history[-1].verdict if history else None)
        if former:
            former.pop("signature", None)
        lines = [line for line in changes(former, verdict) if not line.startswith("Rules version")]
        yield {"verdict": verdict | {"trace": {}}, "changes": lines} if lines else None


def _print(found: list[Json | None], as_json: bool) -> None:
    console, changed = stdout(), [each for each in found if each]
    for each in changed:
        verdict, lines = each["verdict"], each["changes"]
        if as_json:
            print_json({"type": "change", **{f: verdict[f] for f in _SHOWN if f in verdict}, "changes": lines})
        else:
            console.print(one_line(verdict), *(harmless(f"    {line}") for line in lines), sep="\n", soft_wrap=True)
    overturned = sum(each["verdict"]["previous_outcome"] != each["verdict"]["outcome"] for each in changed)
    if as_json:
        print_json({"type": "summary", "reissued": len(found), "changed": len(changed), "overturned": overturned})
    else:
        print(
            f"Dry run, nothing was published: {counted(len(found), 'verdict')} would be issued again. "
            f"{overturned:,} would get another outcome, {len(changed) - overturned:,} other figures or warnings, "
            f"and {len(found) - len(changed):,} only the new rules version."
        )
