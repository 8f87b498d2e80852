"""Many outputs at a glance: a table of the newest verdicts, and one line for each output as it comes."""

from collections import Counter
from collections.abc import Iterable, Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cellverdict.ledger.verify import name_of
from cellverdict.messages.canonical import Json
from cellverdict.report.model.contests import Contests, in_words
from cellverdict.report.model.figures import (
    amount,
    in_order,
    name,
)
from cellverdict.report.model.refusals import causes, place
from cellverdict.report.model.summaries import PURPOSES, kind, nearest_limit, notes, subject
from cellverdict.report.terminal.style import contested, harmless, outcome
from cellverdict.report.terminal.tables import plain_table
from cellverdict.rules.quantities import NAMES

__all__ = ["PURPOSES", "causes", "kind", "nearest_limit", "notes", "place", "plain_table", "subject"]  # TEMPORARY
_BULKY = ("trace", "result", "factors", "members", "runs", "payload_base64")


def _co2(verdict: Json) -> Text:
    weighted = verdict.get("electric", {}).get("co2_weighted")
    lines = [amount(verdict["values"]["co2"])] if "co2" in verdict["values"] else []
    return Text("\n").join(map(harmless, [*lines, f"{weighted['value']} weighted"] if weighted else lines))


def _outcome_and_former(verdict: Json) -> Text:
    former, now = verdict["previous_outcome"], verdict["outcome"]
    return Text.assemble(outcome(now), harmless("" if former in (None, now) else f" (was {former})"))


def one_line(output: Json) -> Text:
    if output["type"] == "dead_letter":
        where = place(output.get("source") or output["origin"])
        return Text.assemble(outcome("refused"), harmless(f" {where}: {output['message']}"))
    says = " ".join(notes(output)) or nearest_limit(output)
    return Text.assemble(_outcome_and_former(output), harmless(f" {output['family_id']} {subject(output)}: {says}"))


def refusals(letter: Json) -> list[Text]:
    return [one_line(letter | {"message": cause}) for cause in causes(letter)]


def phase_table(verdict: Json) -> Table:
    """A figure a row; a phase a column, then the whole cycle."""
    phases = in_order(verdict["phases"])
    title = f"{verdict['family_id']} {subject(verdict)}: approved values"
    table = plain_table("", *map(name, phases), "cycle", title=title)
    for column in table.columns[1:]:
        column.justify = "right"
    for quantity in ("co2", "fc", "fe"):
        if cycle := verdict["values"].get(quantity):
            figures = [*(verdict["phases"][phase].get(quantity, {}) for phase in phases), cycle]
            table.add_row(
                harmless(f"{NAMES[quantity]}, {cycle['unit']}"), *(harmless(f.get("value", "")) for f in figures)
            )
    return table


class Overview:
    """Keeps the newest verdict of each test and series, and every dead letter."""

    def __init__(self, outputs: Iterable[Json] = ()) -> None:
        self._newest: dict[tuple[str, ...], Json] = {}
        self._refused: list[Json] = []
        contests = Contests()
        for output in outputs:
            contests.add(output)
            brief = {field: value for field, value in output.items() if field not in _BULKY}
            if output["type"] == "dead_letter":
                self._refused.append(brief)
            else:
                self._newest[name_of(output)] = brief
        self._contests = contests.found()

    @property
    def refused(self) -> int:
        return len(self._refused)

    def __rich__(self) -> RenderableType:
        return Group(*self._parts())

    def _parts(self) -> Iterator[RenderableType]:
        verdicts = sorted(self._newest.values(), key=lambda v: (v["family_id"], v["type"] != "verdict"))
        if verdicts:
            table = plain_table("Family", "Test", "Kind", "Outcome", "CO2", "Nearest its limit, or why")
            for verdict in verdicts:
                contests = self._contests.get(name_of(verdict), [])
                said = in_words(contests) + notes(verdict)
                if verdict["outcome"] == "pass" and (figure := nearest_limit(verdict)):
                    said.insert(0, figure)
                table.add_row(
                    harmless(verdict["family_id"]),
                    harmless(subject(verdict)),
                    harmless(kind(verdict)),
                    _outcome_and_former(verdict) + contested(contests),
                    _co2(verdict),
                    Text("\n").join(map(harmless, said)),
                )
            yield from (table, "")
        for verdict in verdicts:
            if verdict["type"] == "series_verdict" and verdict["phases"]:
                yield from (phase_table(verdict), "")
        for letter in self._refused:
            yield from refusals(letter)
        yield self._totals(verdicts)

    def _totals(self, verdicts: list[Json]) -> str:
        parts = []
        for kind_, title in (("verdict", "Tests"), ("series_verdict", "Series")):
            if counts := Counter(v["outcome"] for v in verdicts if v["type"] == kind_):
                parts.append(f"{title}: {', '.join(f'{count:,} {which}' for which, count in counts.most_common())}.")
        if contested_count := sum(name_of(verdict) in self._contests for verdict in verdicts):
            parts.append(f"Contested: {contested_count:,}.")
        if self._refused:
            parts.append(f"Refused: {len(self._refused):,}.")
        return " ".join(parts) or "No verdicts: the files hold no results."
