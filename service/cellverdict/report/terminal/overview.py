"""Many outputs at a glance: a table of the newest verdicts, and one line for each output as it comes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from cellverdict.messages.kinds import CHAINED, ChainName, name_of
from cellverdict.messages.outputs import (
    AnyOutput,
    Chained,
    DeadLetter,
)
from cellverdict.report.model.cars import in_brief
from cellverdict.report.model.contests import Contests, in_words
from cellverdict.report.model.figures import (
    Listed,
    amount,
)
from cellverdict.report.model.refusals import causes, place
from cellverdict.report.model.summaries import approved_values, kind, nearest_limit, notes, subject
from cellverdict.report.terminal.car_overview import CarOverview
from cellverdict.report.terminal.style import contested, harmless, outcome, outcome_and_former
from cellverdict.report.terminal.tables import plain_table, table_of


def one_line(output: AnyOutput) -> Text:
    if output["type"] == "dead_letter":
        return _refusal(output, output["message"])
    says = " ".join(notes(output)) or nearest_limit(output)
    if output["type"] == "vehicle_values":
        says = ". ".join(filter(None, (in_brief(output), says)))
    said = outcome_and_former(output["outcome"], output["previous_outcome"])
    return Text.assemble(said, harmless(f" {output['family_id']} {subject(output)}: {says}"))


def refusals(letter: DeadLetter) -> list[Text]:
    """A line for each cause."""
    return [_refusal(letter, cause) for cause in causes(letter)]


def _refusal(letter: DeadLetter, cause: str) -> Text:
    where = place(letter.get("source") or letter["origin"])
    return Text.assemble(outcome("refused"), harmless(f" {where}: {cause}"))


class _Row(NamedTuple):
    """All that the table shows of a verdict, so that the verdict need not be kept."""

    subject: str
    kind: str
    outcome: str
    former: str | None
    co2: list[str]
    nearest_limit: str
    notes: list[str]
    approved: Listed | None


def _row(verdict: Chained) -> _Row:
    co2 = [amount(verdict["values"]["co2"])] if "co2" in verdict["values"] else []
    if weighted := verdict.get("electric", {}).get("co2_weighted"):
        co2.append(f"{weighted['value']} weighted")
    now, former = verdict["outcome"], verdict["previous_outcome"]
    nearest = nearest_limit(verdict) if now == "pass" else ""
    approved = approved_values(verdict) if verdict["type"] == "series_verdict" and verdict["phases"] else None
    return _Row(subject(verdict), kind(verdict), now, former, co2, nearest, notes(verdict), approved)


class Overview:
    """Keeps a row for the newest verdict of each test and series, and the causes of every dead letter."""

    def __init__(self, outputs: Iterable[AnyOutput] = ()) -> None:
        self._rows: dict[ChainName, _Row] = {}
        self._refusals: list[list[Text]] = []
        self._cars, contests = CarOverview(), Contests()
        for output in outputs:
            contests.add(output)
            if output["type"] == "dead_letter":
                self._refusals.append(refusals(output))
            elif output["type"] == "vehicle_values":
                self._cars.add(output)
            else:
                self._rows[name_of(output)] = _row(output)
        self._contests = contests.found()

    @property
    def refused(self) -> int:
        return len(self._refusals)

    def __rich__(self) -> RenderableType:
        return Group(*self._parts())

    def _parts(self) -> Iterator[RenderableType]:
        types = list(CHAINED)
        chains = sorted(self._rows, key=lambda chain: (chain.family_id, types.index(chain.type)))
        if chains:
            yield from (self._table(chains), "")
        for chain in chains:
            row = self._rows[chain]
            if row.approved:
                yield from (table_of(row.approved, f"{chain.family_id} {row.subject}: approved values"), "")
        yield from self._cars.parts()
        for lines in self._refusals:
            yield from lines
        yield self._totals(chains)

    def _table(self, chains: list[ChainName]) -> Table:
        table = plain_table("Family", "Test", "Kind", "Outcome", "CO2", "Nearest its limit, or why")
        for chain in chains:
            row, contests = self._rows[chain], self._contests.get(chain, [])
            said = filter(None, (row.nearest_limit, *in_words(contests), *row.notes))
            table.add_row(
                *map(harmless, (chain.family_id, row.subject, row.kind)),
                outcome_and_former(row.outcome, row.former) + contested(contests),
                Text("\n").join(map(harmless, row.co2)),
                Text("\n").join(map(harmless, said)),
            )
        return table

    def _totals(self, chains: list[ChainName]) -> str:
        parts = []
        outcomes = {each: Counter(self._rows[c].outcome for c in chains if c.type == each) for each in CHAINED}
        outcomes["vehicle_values"] = +self._cars.outcomes
        for each, counts in outcomes.items():
            if counts:
                listed = ", ".join(f"{count:,} {which}" for which, count in counts.most_common())
                parts.append(f"{CHAINED[each].subjects.capitalize()}: {listed}.")
        if contested_count := sum(chain in self._contests for chain in chains):
            parts.append(f"Contested: {contested_count:,}.")
        if self._refusals:
            parts.append(f"Refused: {self.refused:,}.")
        return " ".join(parts) or "No verdicts: the files hold no results."
