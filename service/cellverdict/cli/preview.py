"""A dry run: what sending some records would do to the verdicts."""

from collections.abc import Collection
from pathlib import Path

import orjson

from cellverdict.cli.history import ask_topics
from cellverdict.cli.options import KafkaOptions
from cellverdict.cli.outlook import Outlook, outlook_of
from cellverdict.cli.printing import counted, fail, print_json, progress, stdout
from cellverdict.index.queries import Index
from cellverdict.ledger.judge import judge_all
from cellverdict.ledger.records import Record
from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json
from cellverdict.report.model.changes import changes
from cellverdict.report.terminal.overview import one_line, refusals
from cellverdict.report.terminal.style import harmless


def stop_at(letters: list[Json], as_json: bool, what: str, way_out: str = "") -> None:
    for letter in letters:
        if as_json:
            print_json(letter)
        else:
            stdout().print(*refusals(letter), sep="\n", soft_wrap=True)
    if letters:
        fail(f"{counted(len(letters), 'message')} {what}; nothing was published{way_out}")


def _newest(index: Index, like: Collection[Json]) -> dict[tuple[str, ...], Json]:
    """Of the same tests and series, where they have a verdict."""
    names = ((v["test_id"], None) if v["type"] == "verdict" else (v["series_id"], v["purpose"]) for v in like)
    chains = (index.history(verdict["family_id"], *name) for verdict, name in zip(like, names, strict=True))
    return {name_of(chain[-1].verdict): chain[-1].verdict for chain in chains if chain}


def preview(
    records: list[Record],
    families: set[str],
    kafka: KafkaOptions,
    as_json: bool,
    state_dir: Path | None = None,
    outlook: Outlook | None = None,
) -> None:
    """Judges the records, in order, behind all that the families have sent. Exits with 1 if one would be refused.

    `outlook` spares reading it again, and is used up.
    """
    outlook = outlook or outlook_of(kafka.cluster(), families)
    coming = (output for output in judge_all(outlook.waiting, outlook.ledger) if output.type != "dead_letter")
    before = {name_of(verdict): verdict for verdict in (orjson.loads(output.payload) for output in coming)}
    after: dict[tuple[str, ...], Json] = {}
    letters = []
    with progress() as bars:
        for output in bars.track(judge_all(records, outlook.ledger), description="Judging"):
            message = orjson.loads(output.payload)
            if output.type == "dead_letter":
                letters.append(message)
            else:
                after[name_of(message)] = message
    if issued := [verdict for name, verdict in after.items() if name not in before]:
        before |= ask_topics(kafka.cluster(), state_dir, lambda index: _newest(index, issued), ["verdicts"], {})

    console, overturned = stdout(), 0
    for name, verdict in sorted(after.items(), key=lambda item: (item[0][0], len(item[0]))):
        former = before.get(name)
        verdict["previous_outcome"] = former and former["outcome"]
        overturned += verdict["previous_outcome"] not in (None, verdict["outcome"])
        differences = changes(former, verdict) if former else []
        if as_json:
            fields = ("family_id", "test_id", "purpose", "series_id", "previous_outcome", "outcome", "values")
            print_json({"type": "change", **{f: verdict[f] for f in fields if f in verdict}, "changes": differences})
        else:
            console.print(
                one_line(verdict), *(harmless(f"    {line}") for line in differences), sep="\n", soft_wrap=True
            )
    stop_at(letters, as_json, "would be refused")
    if not as_json:
        new = len(after.keys() - before.keys())
        print(
            f"Dry run, nothing was published: {counted(new, 'new verdict')}, {len(after) - new:,} re-issued, "
            f"{overturned:,} of them with another outcome."
        )
